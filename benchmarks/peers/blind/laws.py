"""The workload's fluids: the stress and its slope, at a number or a coefficient function."""

import ngsolve as ng

# These are not smooth, or barely so, where the fluid yields.
YIELDING = ("bingham", "herschel-bulkley", "casson", "papanastasiou")


def _power_law(rate, n):
    viscosity = rate ** (n - 1)
    return viscosity * rate, n * viscosity


def _carreau_yasuda(rate, infinite_shear_viscosity, n, a):
    power = rate**a
    thinned = (1 - infinite_shear_viscosity) * (1 + power) ** ((n - 1) / a)
    slope = infinite_shear_viscosity + thinned * (1 + n * power) / (1 + power)
    return (infinite_shear_viscosity + thinned) * rate, slope


def _cross(rate, m):
    power = rate**m
    viscosity = 1 / (1 + power)
    return viscosity * rate, viscosity * viscosity * (1 + (1 - m) * power)


def _bingham(rate):
    return 1 + rate, 1


def _herschel_bulkley(rate, n):
    stress, slope = _power_law(rate, n)
    return 1 + stress, slope


def _casson(rate):
    root = ng.sqrt(rate)
    return 1 + 2 * root + rate, 1 + 1 / root


def _papanastasiou(rate, n, m):
    stress, slope = _power_law(rate, n)
    decay = ng.exp(-m * rate)
    return 1 - decay + stress, m * decay + slope


_LAWS = {
    "power-law": _power_law,
    "carreau-yasuda": _carreau_yasuda,
    "cross": _cross,
    "bingham": _bingham,
    "herschel-bulkley": _herschel_bulkley,
    "casson": _casson,
    "papanastasiou": _papanastasiou,
}


def stress_and_slope(law, rate):
    return _LAWS[law.maker](rate, **{name: float(x) for name, x in law.arguments.items()})
