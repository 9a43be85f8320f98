from tests.cli.conftest import eep

__all__ = ["eep"]
