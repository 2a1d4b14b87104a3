import pytest

import selfsim as ss
from tests.oracles import partition_function

Z = partition_function(41)


def test_an_iterated_root_that_ends_early_warns():
    with pytest.warns(ss.SelfsimWarning, match="turns negative"):
        ss.iterated_root(Z, ss.PowerLaw(None, "-1/4"), 2)


def test_an_unreachable_amplitude_is_refused():
    with pytest.raises(ss.NoSolutionError, match="turns negative"):
        ss.iterated_root([2, "-1/3", "2/7"], ss.PowerLaw(3, "-1/2"))
