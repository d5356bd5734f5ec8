"""Private parts of other libraries that we override. If one goes, our override would silently do nothing."""

import pytest
from kombu.transport import redis

from marksurv import MarksurvError
from marksurv.errors import require_hooks


def test_a_library_that_lacks_a_hook_is_named_with_the_remedy():
    require_hooks(redis.Channel, "_put", "_size")
    with pytest.raises(MarksurvError, match=r"version of kombu, whose Channel has no _gone.*constraints"):
        require_hooks(redis.Channel, "_put", "_gone")
