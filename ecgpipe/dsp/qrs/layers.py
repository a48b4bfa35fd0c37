"""The compiled layers of the `robust` detector's network.

A matrix library spends much of its time on copying when the matrices are as narrow as these, and
Numba does not keep a block of sums in vector registers by itself. The innermost loop is therefore
written with LLVM's vector types, which LLVM maps to whatever instructions the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from ecgpipe.core.types import Slopes
from ecgpipe.dsp.compiled import vector_kernel

CHANNELS = 32  # the width of every matrix of weights or sums
# The size of a block of sums, which fills 12 vector registers of AVX-512 or else of AVX2. Each sum
# is the same with either size.
FRAMES, LANES = 6, 32 if "+avx512f" in get_host_cpu_features() else 16


@intrinsic  # type: ignore[untyped-decorator]
def _add_products(_: Any, *arguments: Any) -> Any:
    """Add to a block of FRAMES by LANES sums the products of their inputs and weights.

    The arguments are the inputs, the weights and the sums, then the position in each of these
    contiguous arrays at which the block begins, then `taps, depth, tap_step, frame_step`. Frame f
    multiplies the input `f * frame_step + tap * tap_step + k` by the weight row `tap * depth + k`.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kinds, given = signature.args[0].types, cgutils.unpack_tuple(builder, values[0])
        starts, (taps, depth, tap_step, frame_step) = given[3:6], given[6:]
        inputs, weights, sums = (
            builder.gep(context.make_array(kind)(context, builder, array).data, [start])
            for kind, array, start in zip(kinds, given, starts, strict=False)
        )
        vector, index = ir.VectorType(ir.FloatType(), LANES), depth.type
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)

        def row_of(matrix: Any, row: Any) -> Any:
            place = builder.gep(matrix, [builder.mul(row, index(CHANNELS))])
            return builder.bitcast(place, vector.as_pointer())

        outputs = [row_of(sums, index(frame)) for frame in range(FRAMES)]
        totals = [cgutils.alloca_once_value(builder, builder.load(one, align=4)) for one in outputs]
        with cgutils.for_range(builder, taps) as tap, cgutils.for_range(builder, depth) as k:
            row = builder.add(builder.mul(tap.index, depth), k.index)
            weight = builder.load(row_of(weights, row), align=4)
            place = builder.add(builder.mul(tap.index, tap_step), k.index)
            for total in totals:
                value = builder.load(builder.gep(inputs, [place]))
                lanes = builder.insert_element(vector(ir.Undefined), value, index(0))
                lanes = builder.shuffle_vector(lanes, lanes, first_lane)
                product = builder.fmul(lanes, weight, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
                place = builder.add(place, frame_step)
        for total, output in zip(totals, outputs, strict=True):
            builder.store(builder.load(total), output, align=4)

    return types.void(types.StarArgTuple.from_types(arguments)), generate


@vector_kernel
def add_convolution(
    inputs: Slopes, weights: Slopes, tap_step: int, frame_step: int, sums: Slopes
) -> None:
    """Add to each row t of `sums` a product for each tap of `weights`.

    `weights` has the shape (taps, depth, CHANNELS). A tap's matrix is multiplied by the `depth`
    values of the flattened `inputs` from `t * frame_step + tap * tap_step` on.
    """
    (taps, depth, _), count = weights.shape, len(sums)
    if count < FRAMES or (count - 1) * frame_step + (taps - 1) * tap_step + depth > inputs.size:
        raise ValueError("The convolution has too few frames or inputs.")
    last_block = np.zeros((FRAMES, CHANNELS), np.float32)
    for t in range(0, count - FRAMES + 1, FRAMES):
        for c in range(0, CHANNELS, LANES):
            start, at = t * frame_step, t * CHANNELS + c
            _add_products(inputs, weights, sums, start, c, at, taps, depth, tap_step, frame_step)
    for c in range(0, CHANNELS, LANES):  # the remaining rows are the end of an overlapping block
        start = (count - FRAMES) * frame_step
        _add_products(inputs, weights, last_block, start, c, c, taps, depth, tap_step, frame_step)
    for back in range(1, count % FRAMES + 1):
        for c in range(CHANNELS):
            sums[count - back, c] += last_block[FRAMES - back, c]


@vector_kernel
def activate(sums: Slopes, scale: Slopes, shift: Slopes, active: Slopes) -> None:
    """Fill the first rows of `active` with ReLU(scale * sums + shift)."""
    for t in range(len(sums)):
        for c in range(len(scale)):
            active[t, c] = max(sums[t, c] * scale[c] + shift[c], np.float32(0))
