"""Exact flows of any fluid in a pipe, a slit and a concentric annulus."""

from ductfem.exact.flows import ExactFlow, annulus, pipe, slit

__all__ = ["ExactFlow", "annulus", "pipe", "slit"]
