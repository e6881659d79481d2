from tests.export.conftest import town

__all__ = ["town"]
