import pytest


@pytest.fixture
def svg(tmp_path):
    def svg(body, page="", prolog=""):
        path = tmp_path / "part.svg"
        path.write_text(
            f'{prolog}<svg xmlns="http://www.w3.org/2000/svg" {page}>{body}</svg>', encoding="utf-8"
        )
        return path

    return svg
