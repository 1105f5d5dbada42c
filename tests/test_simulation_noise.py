import pytest

import fluidsym as fs


def test_noise_is_not_ignored():
    with pytest.raises(fs.UnsupportedError, match="variances"):
        fs.simulate(fs.FluidQueue([[0]], [-1], variances=[1]))
