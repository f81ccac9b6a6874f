# The denominator of a rational number, from its leading binary digits, by continued fractions.

from libc.stdint cimport int64_t

from ph._solvers.monitor cimport Monitor

cdef enum:
    # To take fewer bits off, steps are read from one word at a time.
    LEAST_RECURSIVE_BITS = 200


cdef class Reconstruction:
    """Follows a number whose digits arrive in batches, so that no step of Euclid's algorithm is taken twice.

    With V the number times 2^precision, it keeps a basis of the vectors (q, r), where r = q V - p 2^precision.
    """

    cdef int64_t precision
    cdef object q, r, next_q, next_r

    def __cinit__(self):
        self.q, self.r, self.next_q, self.next_r = 0, 1, 1, 0

    cpdef object extend(self, digits, int64_t precision, int64_t error_bits, int64_t margin, Monitor monitor):
        """V gains places up to `precision`, and then `digits` is added. It is off by less than 2^error_bits.

        Returns the denominator of a fraction that fits V with `margin` bits to spare, or None.
        """
        shift, digits = precision - self.precision, _fastest(digits, precision // 2)
        self.precision = precision
        r, next_r = (self.r << shift) + self.q * digits, (self.next_r << shift) + self.next_q * digits
        self.r, self.next_r, a, b, c, d = _euclid(r, next_r, (precision + error_bits) // 2, monitor)
        self.q, self.next_q = a * self.q + b * self.next_q, c * self.q + d * self.next_q
        q = abs(self.next_q)
        return q if q and self.next_r <= q << error_bits and 2 * _bits(q) + error_bits + margin <= precision else None


cdef list _euclid(x, y, int64_t floor, Monitor monitor):
    """Euclid's algorithm until the smaller number has at most `floor` bits.

    Returns the two numbers, larger first, as [a x + b y, c x + d y, a, b, c, d]. It takes the steps that leading
    bits suggest, as Lehmer's method does, but recursively. A step that overshoots does no harm.
    """
    cdef object a = 1, b = 0, c = 0, d = 1
    cdef int64_t size, other, gain, shift, most = (max(_bits(x), _bits(y)) - floor) // 2 + 8
    while True:
        if x < 0:
            x, a, b = -x, -a, -b
        if y < 0:
            y, c, d = -y, -c, -d
        if x < y:
            x, y, a, b, c, d = y, x, c, d, a, b
        size, other = _bits(x), _bits(y)
        if other <= floor:
            return [x, y, a, b, c, d]
        monitor.spend(100 + size)
        gain, shift = min(size - floor, most, size // 3), max(size - 62, 0)
        if gain >= LEAST_RECURSIVE_BITS and other > size - gain + 8:
            shift = size - 2 * gain
            e, f, g, h = _euclid(_fastest(x >> shift, gain), _fastest(y >> shift, gain), gain + 4, monitor)[2:]
        elif shift == 0 or other > shift + 33:
            e, f, g, h = _word_steps(int(x >> shift), int(y >> shift), max(floor - shift, 33 if shift else 0))
        else:
            e, f, g, h = 0, 1, 1, -(x // y)
        x, y = e * x + f * y, g * x + h * y
        a, b, c, d = e * a + f * c, e * b + f * d, g * a + h * c, g * b + h * d


cdef list _word_steps(int64_t x, int64_t y, int64_t floor):
    cdef int64_t a = 1, b = 0, c = 0, d = 1, times
    while y >> floor:
        times = x // y
        x, y, a, b, c, d = y, x - times * y, c, d, a - times * c, b - times * d
    return [a, b, c, d]
