"""A Kalman filter for a target that keeps its velocity, but for random pushes.

The two axes have one covariance, as a detection's error is the same in every direction.
"""

from typing import NamedTuple


class Kinematics(NamedTuple):
    """A position and velocity, with their variances `pp` and `vv` and covariance on an axis."""

    x: float
    y: float
    vx: float
    vy: float
    pp: float
    pv: float
    vv: float

    def after(self, seconds: float, push: float) -> 'Kinematics':
        """Predict it. The velocity's variance grows by `push` a second."""
        x, y, vx, vy, pp, pv, vv = self
        t = seconds
        return Kinematics(
            x + vx * t,
            y + vy * t,
            vx,
            vy,
            pp + 2 * pv * t + vv * t**2 + push * t**3 / 3,
            pv + vv * t + push * t**2 / 2,
            vv + push * t,
        )

    def seen_at(self, x: float, y: float, variance: float) -> 'Kinematics':
        """Take a detection."""
        total, dx, dy = self.pp + variance, x - self.x, y - self.y
        gain, turn = self.pp / total, self.pv / total
        return Kinematics(
            self.x + gain * dx,
            self.y + gain * dy,
            self.vx + turn * dx,
            self.vy + turn * dy,
            (1 - gain) * self.pp,
            (1 - gain) * self.pv,
            self.vv - turn * self.pv,
        )

    def fused(self, other: 'Kinematics') -> 'Kinematics':
        """Join two estimates by covariance intersection (Julier and Uhlmann, 1997).

        They may rest on the same detections, which a Kalman update would count twice.
        """
        own = other.pp / (self.pp + other.pp)
        sums = [0.0] * 7  # of the information vector and matrix
        for weight, (x, y, vx, vy, pp, pv, vv) in (own, self), (1 - own, other):
            scale = weight / (pp * vv - pv**2)
            terms = (*_times(vv, -pv, pp, x, y, vx, vy), vv, -pv, pp)
            sums = [total + scale * term for total, term in zip(sums, terms)]
        a, b, c = sums[4:]
        pp, pv, vv = (entry / (a * c - b**2) for entry in (c, -b, a))
        return Kinematics(*_times(pp, pv, vv, *sums[:4]), pp, pv, vv)


def _times(a: float, b: float, c: float, *state: float) -> tuple[float, float, float, float]:
    """Multiply each axis's position and velocity by the matrix with rows (a, b) and (b, c)."""
    x, y, vx, vy = state
    return a * x + b * vx, a * y + b * vy, b * x + c * vx, b * y + c * vy
