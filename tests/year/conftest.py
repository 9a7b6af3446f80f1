import pytest

pytest.register_assert_rewrite("tests.year.market", "tests.year.sessions")
