from pathlib import Path

# Every module in tests/support is a plugin, so its fixtures reach all tests.
pytest_plugins = [f"tests.support.{path.stem}" for path in sorted(Path(__file__).parent.glob("support/*.py"))]
