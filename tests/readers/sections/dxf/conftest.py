import warnings

import ezdxf
import pytest

import ductfem as df


class Drawing:
    """A DXF file in the making, in metres unless it is told otherwise."""

    def __init__(self, path, version="R2010", units=6, setup=False):
        self.document, self.path = ezdxf.new(version, setup, units), path
        self.space = self.document.modelspace()

    def save(self, **options):
        self.document.saveas(self.path, **options)
        return self.path

    def read(self, **options):
        """The section, which must come with no warning."""
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return df.read_section(self.save(), **options)

    def read_warned(self, message, **options):
        with pytest.warns(df.DuctfemWarning, match=message):
            return df.read_section(self.save(), **options)

    def lines(self, *points):
        for k in range(len(points) - 1):
            self.space.add_line(points[k], points[k + 1])

    def box(self, left=0, bottom=0, right=40, top=20, into=None, **attributes):
        corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
        layout = self.space if into is None else into
        return layout.add_lwpolyline(corners, close=True, dxfattribs=attributes)


@pytest.fixture
def new_drawing(tmp_path):
    return lambda *args, **options: Drawing(tmp_path / "part.DXF", *args, **options)


@pytest.fixture
def drawing(new_drawing):
    return new_drawing()


@pytest.fixture
def from_tags(tmp_path):
    """A file of the entities given as words, with no tables and no header unless one is given."""

    def write(entities, before=""):
        path = tmp_path / "bare.dxf"
        words = f"{before} 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF".split()
        path.write_text("\n".join(words), encoding="ascii")
        return path

    return write
