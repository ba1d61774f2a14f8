import io
import logging
import re
import sys
import threading

import pytest

import ductfem as df
from ductfem.basics import progress

ROUND = r"round \d+, [\d,]+ unknowns, error \d\.\de[-+]\d+"


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.is_terminal, self.has_round = is_terminal, threading.Event()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        if re.search(ROUND, text):
            self.has_round.set()
        return super().write(text)


def solve():
    return df.solve(df.shapes.l_shape(), df.fluids.Bingham(0.3, 1), pressure_gradient=2)


@pytest.mark.parametrize(("patience", "level"), [(-1, logging.INFO), (1e6, logging.DEBUG)])
def test_rounds_are_logged_as_info_once_a_solve_is_long(patience, level, monkeypatch, caplog):
    monkeypatch.setattr(progress, "_PATIENCE", patience)
    with caplog.at_level(logging.DEBUG, "ductfem"):
        flow = solve()
    assert {record.levelno for record in caplog.records} == {level}
    assert all(re.match(ROUND, message) for message in caplog.messages)
    assert caplog.messages[0].startswith("round 1,")
    assert f"{flow.unknowns:,} unknowns" in caplog.messages[-1]


def test_a_long_solve_draws_a_line_on_a_terminal_and_clears_it(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "_TICK", 0.01)
    monkeypatch.setattr(sys, "stderr", terminal := Stream(is_terminal=True))
    with progress.watched():
        solve()
        assert terminal.has_round.wait(60)
    assert not terminal.getvalue().rstrip("\r").rsplit("\r", 1)[-1].strip()


@pytest.mark.parametrize(("patience", "is_terminal"), [(0, False), (1e6, True)])
def test_a_pipe_or_a_short_solve_gets_no_line(patience, is_terminal, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", patience)
    monkeypatch.setattr(sys, "stderr", stream := Stream(is_terminal))
    solve()
    assert stream.getvalue() == ""
