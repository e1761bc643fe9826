"""True values that owe nothing to transform inversion."""

import mpmath


def exponential_claims(rate: float, x: float, t: float) -> tuple[float, float]:
    """Ruin within t and after t for Exp(1) claims at this rate and a unit premium: Asmussen's (1984) integral.

    The midpoint rule is exact to 1e-20 for |√rate − 1| > 0.05 and x, t up to 300; 120 digits absorb the cancellation.
    """
    with mpmath.workdps(120):
        rho, nodes = mpmath.mpf(rate), 1200
        root = mpmath.sqrt(rho)

        def integrand(angle: mpmath.mpf) -> mpmath.mpf:
            cosine, phase = root * mpmath.cos(angle), x * root * mpmath.sin(angle)
            gap = 1 + rho - 2 * cosine
            waves = mpmath.cos(phase) - mpmath.cos(phase + 2 * angle)
            return rho * mpmath.exp(x * (cosine - 1) - gap * t) * waves / gap

        after = mpmath.fsum(integrand(mpmath.pi * (k + 0.5) / nodes) for k in range(nodes)) / nodes
        return float((rho * mpmath.exp((rho - 1) * x) if rho < 1 else 1) - after), float(after)
