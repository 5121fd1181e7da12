"""Runs pytest with the checkout's settings from any folder. Relative paths are the caller's."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


class OwnTestsByDefault:
    """Without a path, pytest would search the caller's folder for tests."""

    def pytest_configure(self, config: pytest.Config) -> None:
        """Name the checkout's tests if the caller has named none."""
        if config.args_source is pytest.Config.ArgsSource.INVOCATION_DIR:
            config.args = [str(ROOT / "test")]


if __name__ == "__main__":
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(ROOT / ".hypothesis"))
    sys.exit(pytest.main(["-c", str(ROOT / "pyproject.toml"), *sys.argv[1:]], [OwnTestsByDefault()]))
