"""A second decoder, from docs/formats/trellis.md alone. It shares only the native tables."""

import math
import re
from functools import cache
from pathlib import Path

SPREAD = [1, 3, 5, 9, 17, 63, 19, 11, 7, 5, 4]
POWER = [1, 2, 3, 5, 9, 32, 8, 4, 2, 1, 1]
FLATNESS = [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2]
ZERO = [12, 10, 8, 4, 1, 0, 0, 0, 0, 0, 0]


class Rejected(Exception):
    pass


def reject_if(condition):
    if condition:
        raise Rejected


def clamp(value, least, most):
    return max(least, min(value, most))


@cache
def prior(name):
    text = (Path(__file__).parents[2] / "lib/coded/priors.h").read_text()
    return [
        int(number) for number in re.search(name + r"\[\] = \{(.*?)\}", text, re.S)[1].split(",")
    ]


def split_scale(scale):
    shift = 0 if scale < 64 else (scale - 64) // 8 + 1
    return shift, scale - 8 * shift


def square(s):
    return ([65536, 77936, 92682, 110218][s % 4] << (s // 4)) >> 8


def raised(f, n):
    product = f
    for _ in range(n - 1):
        product = product * f >> 30
    return product


def height(shape, s, x):
    a, b = SPREAD[shape] * square(s), x * x << 16
    if not FLATNESS[shape]:
        return raised((a << 30) // (a + b), POWER[shape])
    return raised(2**30 - raised((min(a, b) << 30) // a, FLATNESS[shape]), POWER[shape])


@cache
def table(shape, s, kind):
    """The (symbol, negative) of each interval, and their widths."""
    shares = [16] * 31 + [64]
    if kind == "odd":
        shares[:2] = ZERO[shape], 16 - ZERO[shape] // 2
    offset = {"even": 0, "odd": -1, "coarse": 1}[kind]
    weights = [(height(shape, s, max(2 * k + offset, 0)) + (k < 2)) * shares[k] for k in range(32)]
    symbols = [(k, sign) for k in range(32) for sign in (0, 1) if k or not sign or kind == "coarse"]
    total = sum(weights[k] for k, _ in symbols)
    widths = [1 + weights[k] * 65472 // total for k, _ in symbols if k]
    zeros = len(symbols) - len(widths)
    return symbols, [(65536 - sum(widths)) // zeros] * zeros + widths


class Reader:
    def __init__(self, body):
        reject_if(not body)
        self.body, self.taken, self.state = body, 0, 0
        self.range, self.code = 2**64 - 1, self.next_bytes(8)

    def next_bytes(self, count):
        self.taken += count
        reject_if(self.taken > len(self.body) + 8)
        return int.from_bytes(self.body[self.taken - count : self.taken].ljust(count, b"\0"), "big")

    def finish(self):
        reject_if(self.taken < len(self.body) + 4)

    def part(self, total):
        self.range //= total
        reject_if(self.code // self.range >= total)
        return self.code // self.range

    def narrow(self, start, width):
        self.code -= self.range * start
        self.range *= width
        if self.range < 2**32:
            self.range <<= 32
            self.code = (self.code << 32) + self.next_bytes(4)

    def uniform(self, n):
        value = self.part(n)
        self.narrow(value, 1)
        return value

    def choice(self, *widths):
        part, index, start = self.part(sum(widths)), 0, 0
        while start + widths[index] <= part:
            start += widths[index]
            index += 1
        self.narrow(start, widths[index])
        return index

    def bits(self, n):
        if n <= 16:
            return self.uniform(2**n)
        return (self.uniform(2 ** (n - 16)) << 16) + self.uniform(2**16)

    def golomb(self):
        n = 0
        while self.uniform(2):
            n += 1
            reject_if(n > 24)
        return 2**n - 1 + self.bits(n)

    @property
    def odd(self):
        return ((self.state >> 1) ^ (self.state >> 3)) & 1

    def level(self, shape, scale):
        level, state = self.bare_level(shape, scale), self.state
        self.state = ((state << 1) & 63) | ((((level + 1) >> 1) ^ state ^ (state >> 5)) & 1)
        return level

    def bare_level(self, shape, scale):
        (shift, s), odd = split_scale(scale), self.odd
        symbols, widths = table(shape, s, "coarse" if shift else "odd" if odd else "even")
        k, negative = symbols[self.choice(*widths)]
        if k == 31:
            if shift and odd and self.uniform(2):
                return 0
            k += self.golomb()
        if shift:
            k = (k << shift) + self.bits(shift) + (negative | odd)
        reject_if(k > 2**23)
        return max(2 * k - odd, 0) * (-1 if negative else 1)


def scale_in_disc(shape, scale, real):
    (shift, s), spread = split_scale(scale), SPREAD[shape]
    x, j = min(abs(real) >> shift, 47), s + 2
    while j > max(s - 8, 0) and (spread - 1) * square(j) + (x * x << 16) > spread * square(s):
        j -= 1
    return min(scale + j - s, 207)


def read_cells(reader, antennas, count):
    has_levels = reader.choice(1, 15)
    cells = [reader.uniform(antennas) for _ in range(count)]
    if not has_levels:
        return [[complex(i == cell) for i in range(antennas)] for cell in cells]
    notches = 2 ** clamp((count * (2 * antennas - 2)).bit_length() - 4, 1, 8)
    index, shape, g = reader.uniform(23 * notches), reader.uniform(11), reader.golomb()
    scale = prior("kIsotropicScales")[(antennas - 1).bit_length() - 1] + 8 * index // notches
    scale += (g + 1) // 2 if g % 2 else -(g // 2)
    reject_if(not 0 <= scale <= 207)
    in_disc = shape > 5 and reader.uniform(2)
    vectors = []
    for cell in cells:
        u = []
        for _ in range(antennas - 1):
            real = reader.level(shape, scale)
            imaginary = reader.level(shape, scale_in_disc(shape, scale, real) if in_disc else scale)
            u.append(complex(real, imaginary) * 2 ** (-index / notches))
        vector = [2 * x for x in u]
        vector.insert(cell, 1 - energy(u))
        vectors.append([x / (1 + energy(u)) for x in vector])
    return vectors


def energy(vector):
    return sum(abs(x) ** 2 for x in vector)


def less_along(vector, direction, times=1):
    along = times * sum(d.conjugate() * x for d, x in zip(direction, vector, strict=True))
    return [x - along * d for d, x in zip(direction, vector, strict=True)]


def unit(vector):
    length = math.sqrt(energy(vector))
    return [x / length for x in vector]


def last_vector(others):
    basis, antennas = [], len(others) + 1

    def remainder(vector):
        for direction in basis:
            vector = less_along(vector, direction)
        return vector

    def least_covered():
        antenna = min(range(antennas), key=lambda i: energy(row[i] for row in basis))
        return remainder([complex(i == antenna) for i in range(antennas)])

    for vector in others:
        rest = remainder(vector)
        basis.append(unit(rest if energy(rest) >= 1e-6 else least_covered()))
    return unit(least_covered())


def decode(body, antennas, streams, read_spectrum=None):
    """The vectors, as lists. `streams` holds the subcarriers of each stream."""
    reader, sent = Reader(body), streams[: antennas - 1]
    mode = reader.choice(47, 16, 1)
    reject_if(mode == 2 or (mode == 0 and not read_spectrum))
    if mode == 1:
        vectors = read_cells(reader, antennas, sum(map(len, sent)))
    else:
        vectors = [v for stream in sent if stream for v in read_spectrum(reader, antennas, stream)]
    reader.finish()
    places = [subcarrier for stream in sent for subcarrier in stream]
    for subcarrier in streams[-1] if len(streams) == antennas else []:
        vectors.append(last_vector([vectors[i] for i, p in enumerate(places) if p == subcarrier]))
    return vectors
