def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a clock time, as gzip's do, and parallel workers must all name a test alike."""
    return argname if isinstance(val, bytes) else None
