import pytest

from alphamon.report.session import page


@pytest.fixture
def undrawn(monkeypatch):
    """A session's figures are made but not rendered, which takes most of a report's time."""
    monkeypatch.setattr(page, "inline", lambda figure, description, kind="svg": f"[{description}]")
