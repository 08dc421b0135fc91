"""What only data by zone can tell: how far contacts reach, and how a zone that is ahead falls back."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Self

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.unknowns import Unknowns, within_factor
from geoseir.calibration.spatial.areas import CoupledZones
from geoseir.calibration.spatial.mixing import WIDEST_REACH
from geoseir.simulation.plan import Parameters

REACH_SD, COMMUTING_SD, REVERSION_SD = 0.7, 0.7, 0.05
WIDEST_COMMUTING = 3.0


class ZoneParameter(Parameter):
    """A parameter that exists only in a fit by zone."""

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        if isinstance(context.areas, CoupledZones):
            yield from cls.declare_for_zones(context, unknowns, context.areas)

    @classmethod
    @abstractmethod
    def declare_for_zones(cls, context: FitContext, unknowns: Unknowns, zones: CoupledZones) -> Iterator[Self]: ...


class MixingParameter(ZoneParameter):
    """A parameter of the mixing matrix. `LogDeterminant` keeps its estimate from being too low."""

    changes_dynamics = True


class KernelReach(MixingParameter):
    @classmethod
    def declare_for_zones(cls, context: FitContext, unknowns: Unknowns, zones: CoupledZones) -> Iterator[Self]:
        if context.study.transmission.kernel:
            bounds = within_factor(WIDEST_REACH)
            yield cls(unknowns.scalar("factor on the kernel's scale", "log", REACH_SD, bounds=bounds))

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(reach=effects.reach + self.coefficients.of(point)[0])

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(reach=np.exp(effects.reach))


class WorkContacts(MixingParameter):
    @classmethod
    def declare_for_zones(cls, context: FitContext, unknowns: Unknowns, zones: CoupledZones) -> Iterator[Self]:
        if context.study.population.workplaces:
            bounds = within_factor(WIDEST_COMMUTING)
            yield cls(unknowns.scalar("factor on the contacts at work", "log", COMMUTING_SD, bounds=bounds))

    def apply(self, effects: Effects, point: Point) -> Effects:
        factor = self.coefficients.of(point)[0]
        return effects._replace(work_contacts=effects.work_contacts + factor, work_mixing=effects.work_mixing + factor)

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(commuting=np.exp(effects.work_contacts))


class Reversion(ZoneParameter):
    """A zone that was ahead of the others falls back, as its people and its authorities respond.

    Without this parameter, that would be mistaken for mixing between the zones.
    """

    @classmethod
    def declare_for_zones(cls, context: FitContext, unknowns: Unknowns, zones: CoupledZones) -> Iterator[Self]:
        yield cls(
            unknowns.scalar("fall in log R for each log of a zone's lead", "linear", REVERSION_SD, bounds=(-0.1, 0.3))
        )

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(reversion=effects.reversion + self.coefficients.of(point)[0])
