"""Long rationals kept over a shared denominator, so that arithmetic on them needs no long gcd."""

from libc.math cimport NAN

from flint import fmpq


cdef class Scale:
    """A denominator, and a way to divide by it in floats however long it is. None stands for 1."""

    def __init__(self, denominator):
        self.exact, self.bits = denominator, denominator.height_bits()
        if self.bits > 500:
            self.shrink = fmpq(1, 1 << <object>self.bits)
        self.approximate = float(denominator if self.shrink is None else denominator * self.shrink)


cdef class Scaled:
    """`numerator / scale`. `approximate` is within three roundings of it, underflow aside, or else NaN."""

    cdef object exact(self):
        """In lowest terms, which costs a gcd the first time."""
        if self.reduced is None:
            self.reduced = self.numerator if self.scale is None else self.numerator / self.scale.exact
        return self.reduced

    cdef object over(self, Scale scale):
        """The numerator that this number has over `scale`."""
        if scale is self.scale:
            return self.numerator
        return self.exact() if scale is None else self.exact() * scale.exact


cdef Scaled scaled(numerator, Scale scale):
    cdef Scaled number = Scaled.__new__(Scaled)
    number.numerator, number.scale = numerator, scale
    try:
        if scale is None:
            number.approximate = float(numerator)
        else:
            number.approximate = float(numerator if scale.shrink is None else numerator * scale.shrink)
            number.approximate /= scale.approximate
    except OverflowError:
        # Every comparison with NaN fails, which sends it to exact arithmetic.
        number.approximate = NAN
    return number


cdef list read_loads(list numerators, list denominators):
    """What `solve_loads` returned, as `Scaled` numbers, with a final zero for private pairs."""
    cdef dict scales = {id(None): None}
    cdef list loads = []
    for numerator, denominator in zip(numerators, denominators):
        if id(denominator) not in scales:
            scales[id(denominator)] = Scale(denominator)
        loads.append(scaled(numerator, scales[id(denominator)]))
    loads.append(scaled(fmpq(0), None))
    return loads
