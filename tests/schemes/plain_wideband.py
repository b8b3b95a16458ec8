"""The spectrum mode for the second decoder, from docs/formats/wideband.md alone."""

import cmath
import math
from itertools import pairwise, product
from statistics import median_low
from types import SimpleNamespace

from plain_trellis import clamp, energy, less_along, prior, reject_if, unit

MISSING = -16


def grid(subcarriers):
    n, distances = len(subcarriers), [b - a for a, b in pairwise(subcarriers)]
    spacing, slots = median_low(distances or [1]), [0]
    for d in distances:
        most = min(n // 16 + 1, n - (slots[-1] + 1 - len(slots)))
        slots.append(slots[-1] + 1 + clamp((d + spacing // 2) // spacing - 1, 0, most))
    return slots


def read_shape(reader, antennas, slots):
    s = SimpleNamespace(sizes=[antennas, 1, 1], turns=[4, 4, 4], rows=0, fourier=0, pivots=0)
    if reader.choice(7, 1) if antennas <= 4 else reader.choice(1, 7):
        rest = antennas
        for axis in range(3):
            divisors = [d for d in range(2, rest + 1) if rest % d == 0]
            size = rest if axis == 2 or rest == 1 else divisors[reader.uniform(len(divisors))]
            s.sizes[axis], rest = size, rest // size
            if size > 1:
                s.turns[axis] = reader.uniform(5)
    s.cell = reader.uniform(antennas)
    if length := reader.choice(2, 8, 12, 14, 12, 7, 4, 2, *[1] * 8):
        s.rows = 2 ** (length - 1) + reader.uniform(2 ** (length - 1))
        reject_if(s.rows > slots)
        if s.rows > 1:
            s.fourier, s.pivots = reader.uniform(2), reader.choice(6, 12, 5, 3, 2, 1, 1, 1, 1)
        notches = 2 ** clamp((s.rows * antennas).bit_length() - 5, 1, 7)
        octave = reader.choice(4, 12, 20, 24, 24, 16, 8, 4, 2, *[1] * 13)
        s.peak = ((notches + reader.uniform(notches)) << (4 + octave)) // notches
    return s


def zigzag(rank):
    return (rank + 1) // 2 if rank % 2 else -(rank // 2)


def columns_of(shape):
    """For each column: its ranks, its place in the array and its neighbours (None if missing)."""
    axes = sorted(range(3), key=lambda axis: -shape.sizes[axis])
    centre = list(product(*map(range, shape.sizes)))[shape.cell]
    number = {r: c for c, r in enumerate(product(*(range(shape.sizes[a]) for a in axes)))}
    columns = []
    for r in number:
        place = [(centre[a] + zigzag(r[axes.index(a)])) % shape.sizes[a] for a in range(3)]
        inward = [
            number[(*r[:i], max(r[i] - 2, 0), *r[i + 1 :])] if r[i] else None for i in range(3)
        ]
        sides = [inward[0] if r[0] else number[(1, *r[1:])], number.get((r[0] + 2, *r[1:]))]
        columns.append(SimpleNamespace(ranks=r, place=place, inward=inward, sides=sides))
    return columns


def loud(x):
    e = (x + 4).bit_length() - 1
    return 8 * e + (((x + 4) << 3) >> e) - 24


def read_level(reader, inputs, imaginary):
    weights = prior("kNetworkWeights")
    a, b, c = weights[:480], weights[480:608], weights[608:]
    sums = [sum(x * w for x, w in zip(inputs, a[j::16], strict=True)) for j in range(16)]
    hidden = [clamp(total >> 5, 0, 8191) for total in sums]
    first = 4 * imaginary + 2 * reader.odd
    shape, scale = (
        (256 * c[k] + sum(h * w for h, w in zip(hidden, b[k::8], strict=True))) >> 12
        for k in (first, first + 1)
    )
    return reader.level(clamp(shape, 0, 5), clamp(scale, 0, 207))


class Rows:
    """Reads the levels row by row, and keeps what the contexts need."""

    def __init__(self, shape, columns):
        self.shape, self.columns = shape, columns
        self.cell_size = min(shape.peak, 16 * 65535)
        self.sizes, self.usual = [], []  # the last entry of `usual` is the row sum's
        self.taken = {}  # a pivot's input 18
        self.normals = []

    def row_inputs(self):
        r, shape = len(self.sizes), self.shape
        sums = [loud(sum(self.sizes[r - back])) if r >= back else MISSING for back in (1, 2)]
        return [
            *(32, loud(self.cell_size), loud(16 * r), loud(16 * (shape.rows - 1 - r))),
            *(loud(4 * len(self.columns)), 32 * (r == 0), *sums),
            loud(self.usual[-1]) if r >= 2 else MISSING,
            *(32 * (min(shape.turns) < 4), 32 * shape.fourier, 8 * len(self.taken)),
        ]

    def column_inputs(self, c, now):
        column, past = self.columns[c], [MISSING] * 5
        if self.sizes:
            past = [loud(self.sizes[0][c]), loud(self.sizes[-1][c])]
            past.append(loud(self.sizes[-2][c]) if len(self.sizes) > 1 else MISSING)
            around = sum(self.usual[side] for side in column.sides if side is not None)
            past += [loud(self.usual[c]), loud(around)]
        near = [*column.inward, c - 1 if c else None]
        return [
            *(*past, 32 * (c == 0 and 0 in self.taken), self.taken.get(c, 0)),
            *(loud(4 * c), loud(16 * ((column.ranks[0] + 1) // 2))),
            *(MISSING if other is None else loud(now[other]) for other in near),
        ]

    def read(self, reader):
        """The next row, with the reflections applied."""
        first, levels, now = self.row_inputs(), [], []
        so_far = expected = recent = 0
        for c in range(len(self.columns)):
            if c or self.sizes:
                known = [
                    *first,
                    *self.column_inputs(c, now),
                    *map(loud, (so_far, expected, recent)),
                ]
                real = read_level(reader, [*known, 0, 0], False)
                imaginary = read_level(reader, [*known, 32, loud(16 * min(abs(real), 65535))], True)
                levels.append(complex(real, imaginary))
                now.append(16 * min(abs(real) + abs(imaginary), 65535))
            else:
                levels, now = [complex(self.shape.peak / 16)], [self.cell_size]
            if c or 0 not in self.taken:
                so_far += now[c]
                expected += self.sizes[-1][c] if self.sizes else 0
                recent += (now[c] - recent) >> 2
        row = levels
        for normal in reversed(self.normals):
            row = less_along(row, normal, 2)
        if len(self.sizes) < self.shape.pivots:
            self.take_pivot(levels, now)
        values = [*now, sum(now)]
        if len(self.sizes) >= 2:
            values = [u + ((value - u) >> 2) for u, value in zip(self.usual, values, strict=True)]
        self.usual = values
        self.sizes.append(now)
        return row

    def take_pivot(self, levels, now):
        free = [c for c in range(len(levels)) if c not in self.taken]
        p = max(free, key=lambda c: abs(levels[c].real) + abs(levels[c].imag)) if self.sizes else 0
        if len(free) == 1 or not levels[p]:
            return
        w = [0j if c in self.taken else x for c, x in enumerate(levels)]
        w[p] += math.sqrt(energy(w)) * w[p] / abs(w[p])
        self.normals.append(unit(w))
        self.taken[p] = loud(sum(now[c] for c in free)) if self.sizes else 0


def beam(shape, place):
    """The antenna vector of the column at this place."""
    factors = [
        [
            a == b if turn == 4 else cmath.exp(2j * math.pi * a * (b + turn / 4) / m)
            for a in range(m)
        ]
        for m, turn, b in zip(shape.sizes, shape.turns, place, strict=True)
    ]
    return [x * y * z for x, y, z in product(*factors)]


def combine(weights, vectors):
    return [
        sum(w * x for w, x in zip(weights, xs, strict=True)) for xs in zip(*vectors, strict=True)
    ]


def read_spectrum(reader, antennas, subcarriers):
    slots, reader.state = grid(subcarriers), 0
    count = slots[-1] + 1
    shape = read_shape(reader, antennas, count)
    columns = columns_of(shape)
    rows = [[1] + [0] * (antennas - 1)]
    if shape.rows:
        source = Rows(shape, columns)
        rows = [source.read(reader) for _ in range(shape.rows)]
    beams = [beam(shape, column.place) for column in columns]
    rows = [combine(row, beams) for row in rows]

    def factor(r, k):
        if shape.fourier:
            return cmath.exp(-2j * math.pi * zigzag(r) * k / count)
        return math.sqrt(2) * math.cos(math.pi * r * (2 * k + 1) / (2 * count)) if r else 1

    vectors = [combine([factor(r, k) for r in range(len(rows))], rows) for k in slots]
    return [unit(v) if energy(v) else [1] + [0] * (antennas - 1) for v in vectors]
