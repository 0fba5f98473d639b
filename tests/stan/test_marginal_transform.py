import numpy as np
import pytest

WARP = {"knot": [-1.0, 1], "weight": [[0.5, 2, 0, 0], [0, 1, 0.1, -0.2]]}


def test_warped_coordinates(stan):
    np.testing.assert_allclose(
        stan("marginal_transform", z=[3.0, 1], **WARP)[:2], [6.5, 1 + 0.1 * np.sqrt(17) - 0.2]
    )


def test_the_jacobian_is_that_of_the_map(stan):
    z = np.array([0.3, -0.4])
    slopes = (
        stan("marginal_transform", z=z + 1e-6, **WARP) - stan("marginal_transform", z=z - 1e-6, **WARP)
    )[:2] / 2e-6
    assert stan("marginal_transform", z=z, **WARP)[2] == pytest.approx(np.log(slopes).sum())
