from tests.network.conftest import build, notices

__all__ = ["build", "notices"]
