"""One fluid of every kind, for tests that must hold for them all."""

import numpy as np

from ductfem import fluids as f


def thinning_viscosity(rate):
    return 0.01 + 2 / (1 + rate) ** 0.6


def yielding_rate(stress):
    return (stress - 0.4) ** 1.5 + (stress - 0.4)


_RATES = np.logspace(-2, 3, 11)

FLUIDS = {
    "newtonian": f.Newtonian(0.7),
    "power-law": f.PowerLaw(1.3, 0.4),
    "thickening": f.PowerLaw(0.6, 2.5),
    "bingham": f.Bingham(0.5, 0.8),
    "herschel-bulkley": f.HerschelBulkley(0.5, 0.9, 0.6),
    "casson": f.Casson(0.4, 0.3),
    "robertson-stiff": f.RobertsonStiff(0.9, 0.4, 0.6),
    "sisko": f.Sisko(0.2, 1.1, 0.4),
    "ellis": f.Ellis(2.0, 0.8, 2.6),
    "meter": f.Meter(2.0, 0.05, 0.8, 2.4),
    "reiner-philippoff": f.ReinerPhilippoff(2.0, 0.1, 0.7),
    "rabinowitsch": f.Rabinowitsch(1.5, 0.9),
    "eyring": f.Eyring(0.9, 0.6),
    "carreau-yasuda": f.CarreauYasuda(3.0, 0.01, 2.0, 0.3, 1.4),
    "cross": f.Cross(3.0, 0.02, 1.5, 0.8),
    "papanastasiou": f.Papanastasiou(f.Bingham(0.5, 0.8), 200.0),
    "papanastasiou-casson": f.Papanastasiou(f.Casson(0.4, 0.3), 50.0),
    "table": f.Table(_RATES, _RATES * thinning_viscosity(_RATES)),
    "own-viscosity": f.FromViscosity(thinning_viscosity),
    "own-rate": f.FromShearRate(yielding_rate, yield_stress=0.4),
}
