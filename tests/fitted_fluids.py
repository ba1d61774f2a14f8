"""Fluids fitted to seeded noisy data."""

import warnings

import numpy as np

import ductfem as df

RATES = np.geomspace(5, 1000, 8)
MUD = df.fluids.HerschelBulkley(5, 0.4, 0.6)


def noisy_fit(truth=MUD, scatter=0.02, seed=1, rates=RATES, model=None, **options):
    noise = np.exp(scatter * np.random.default_rng(seed).normal(size=len(rates)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", df.DuctfemWarning)
        return df.fit(rates, truth.stress(rates) * noise, model or truth._name, **options)
