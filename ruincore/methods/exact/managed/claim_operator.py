"""What a stream of claims does to a piecewise polynomial u: the matrix of u ↦ rate · (E u(x − X) − u(x)).

Integration by parts gives E u(x − X) − u(x) = −∫ G(x − z) du(z), where G is the claims' tail and du includes the jumps
of u between elements. This form needs no density, and does not cancel on an element that spans thousands of claims.

Rows and columns are the coefficients, element by element, and then the value at the barrier. One more column holds the
rate of claims that ruin.
"""

import math
from functools import cache

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.exact.managed.claim_tail import tail_coefficients
from ruincore.methods.exact.managed.polynomials import basis, differentiation, norms, projection, signs
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule
from ruincore.progress import heartbeat

NEGLIGIBLE = 1e-100  # smaller entries are dropped, since their products would be subnormal numbers, which are slow


def single_claim(law: ClaimLaw, edges: Array, count: int, barrier: float | None, deficit: float) -> Array:
    """The matrix for one claim in a unit of time. Ruin counts only if it leaves a deficit above `deficit`."""
    widths, elements = np.diff(edges), edges.size - 1
    size = elements * count
    # The weights that each row gives to the coefficients of u′, and to the jump of u at each element's left edge.
    on_slopes, on_jumps = np.zeros((size + 1, elements, count)), np.zeros((size + 1, elements + 1))
    i, j = np.tril_indices(elements)
    reached = law.tail(np.maximum(edges[i] - edges[j + 1], 0)) > NEGLIGIBLE
    i, j = i[reached], j[reached]
    on_slopes[:size].reshape(elements, count, elements, count)[i, :, j] = _convolutions(law, edges, i, j, count)
    on_jumps[:size].reshape(elements, count, elements + 1)[i, :, j] = tail_coefficients(
        law, edges[i] - edges[j], widths[i], 2 * count
    )[:, :count]

    result = np.zeros((size + 1, size + 2))
    result[:size, -1] = tail_coefficients(law, edges[:-1] + deficit, widths, count).ravel()
    if barrier is not None:
        below = int(np.searchsorted(edges, barrier))
        tails = tail_coefficients(law, barrier - edges[1 : below + 1], widths[:below], count)
        on_slopes[size, :below] = tails * signs(count) * widths[:below, None]
        on_jumps[size, : below + 1] = law.tail(barrier - edges[: below + 1])
        result[size, size:] = -1, law.tail(barrier + deficit)
    on_starts = on_jumps[:, :-1].copy()
    if barrier is not None:
        on_starts[size, below:] = 0  # the last jump that this row sees ends in the value at the barrier
    from_slopes = on_slopes @ differentiation(count) / widths[:, None]
    from_jumps = (on_starts[..., None] * signs(count) - on_jumps[:, 1:, None]) * norms(count)
    result[:, :size] = -(from_slopes + from_jumps).reshape(size + 1, size)
    return result


def in_batches(single: Array, dispersion: float, count: int) -> Array:
    """The matrix for negative binomial counts of mean 1, from the matrix K of a single claim.

    With e = dispersion − 1 it is −log(I − eK)/e, the mean of (I − wK)⁻¹K over w in [0, e]. The poles of that integrand
    have Re w ≤ −½, so a Gauss rule in log(1 + 2w) converges quickly. K is block triangular, as claims only lower the
    reserve, and solving block by block keeps the digits of the smallest entries.
    """
    extra, span = dispersion - 1, math.log1p(2 * (dispersion - 1))
    result, size = np.zeros_like(single), single.shape[0]
    # Long batches matter for small probabilities and weigh on the end of the range, hence the generous rule.
    for node, weight in zip(*unit_rule(math.ceil(12 + 6 * span)), strict=True):
        heartbeat()
        w, solved = math.expm1(span * node) / 2, np.zeros_like(single)
        for start in range(0, size, count):
            rows = slice(start, min(start + count, size))
            known = single[rows].copy()
            known[:, :start] += w * single[rows, :start] @ solved[:start, :start]
            known[:, -1] += w * single[rows, :start] @ solved[:start, -1]
            solved[rows] = np.linalg.inv(np.eye(known.shape[0]) - w * single[rows, rows]) @ known
        result += weight * span * (w + 0.5) / extra * solved
    return result


def _convolutions(law: ClaimLaw, edges: Array, i: Array, j: Array, count: int) -> Array:
    """The coefficients on element i of ∫ G(x − z) φ(z) dz, for each basis polynomial φ of element j ≤ i.

    The lines of constant x − z cut the rectangle of (x, z) into a near triangle, a band and a far triangle. On each,
    the integral along those lines is a polynomial in x − z, so the Legendre coefficients of G are all that is needed.
    """
    widths, flip = np.diff(edges), signs(count)
    short, long, gap = np.minimum(widths[i], widths[j]), np.maximum(widths[i], widths[j]), edges[i] - edges[j + 1]
    ratio, s, to_coefficients = short / long, unit_rule(count)[0], projection(count, count)
    # Blocks are indexed (long element, short element), and both coordinates run away from the gap between them.
    restriction = basis(ratio[:, None] * s, count).transpose(0, 2, 1) @ to_coefficients

    def triangle(tail: Array) -> Array:
        return restriction @ (tail @ _triangle_integrals(count)).reshape(-1, count, count) * ratio[:, None, None]

    near = tail_coefficients(law, np.maximum(gap, 0), short, 2 * count) * (i > j)[:, None]
    far = tail_coefficients(law, np.maximum(gap + long, 0), short, 2 * count) * signs(2 * count)
    blocks = triangle(near) + triangle(far) * np.outer(flip, flip)

    band = np.flatnonzero(ratio < 1)
    weights = tail_coefficients(law, (gap + short)[band], (long - short)[band], count) @ to_coefficients.T
    share = ratio[band, None, None]
    along = basis(share * (1 - s[:, None]) + (1 - share) * s, count)  # pair, node in the short element, line, degree
    blocks[band] += (weights[:, None, None, :] @ along)[:, :, 0].transpose(0, 2, 1) @ to_coefficients * (1 - share)

    blocks = np.where((widths[i] >= widths[j])[:, None, None], blocks, blocks.transpose(0, 2, 1))
    return blocks * flip * widths[j, None, None]


@cache
def _triangle_integrals(count: int) -> Array:
    """∬ φₖ(p + q) φₐ(p) φᵦ(q) over p, q ≥ 0 with p + q ≤ 1, as a matrix with the rows k and the columns (a, b)."""
    total, (s, weights) = unit_rule(2 * count)[0], unit_rule(count)
    first, second = basis(np.outer(total, s), count), basis(np.outer(total, 1 - s), count)
    along = np.einsum("y,n,yna,ynb->yab", total, weights, first, second)
    return projection(2 * count, 2 * count).T @ along.reshape(2 * count, -1)
