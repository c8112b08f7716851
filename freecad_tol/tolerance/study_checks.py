"""Refuse a study's options when they make no sense, in the same words wherever they were typed."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from freecad_tol.bounds import MAX_STEPS, checked_count
from freecad_tol.enums import checked_choice
from freecad_tol.errors import InputError, did_you_mean
from freecad_tol.tolerance.control_frames import Standard, ZoneSampling
from freecad_tol.tolerance.numerals import parse_number
from freecad_tol.tolerance.statistics import THREE_SIGMA
from freecad_tol.tolerance.study import PairRule, Study
from freecad_tol.tolerance.table import located

THERMAL_RULES = ("deduct", "differential")
_COLDEST, _HOTTEST = -273.15, 3000.0


def checked(study: Study) -> Study:
    """The study with its options as plain numbers and text."""
    rule = str(study.thermal)
    if rule not in THERMAL_RULES:
        hint = did_you_mean(rule, THERMAL_RULES) or "; give deduct or differential"
        raise InputError(f'there is no thermal rule "{rule}"{hint}')
    with located("the least clearance"):
        clearance = parse_number(study.min_clearance)
        if clearance < 0:
            raise InputError(f"it is {clearance:g}; give 0 mm or more, or allow a pair an overlap")
    if study.made not in (True, False):
        raise InputError(f"made is {study.made!r}; give True or False")
    if not all(isinstance(pair_rule, PairRule) for pair_rule in study.pair_rules):
        raise InputError('each pair rule is a PairRule, such as PairRule("Pin", "Plate", overlap=0.02)')
    return dataclasses.replace(
        study,
        steps=checked_count("steps", study.steps, MAX_STEPS),
        thermal=rule,
        made=bool(study.made),
        standard=checked_choice("standard", str(study.standard).upper(), Standard),
        zone_sampling=checked_choice("zone_sampling", study.zone_sampling, ZoneSampling),
        min_clearance=clearance,
        reference=_degrees("the reference temperature", study.reference),
        temperature=None if study.temperature is None else _range(study.temperature),
    )


def checked_yield(given: Any) -> float:
    with located("the least yield"):
        share = parse_number(given)
        if not 0 <= share <= 1:
            raise InputError(f"it is {share:g}; give a share from 0 to 1, such as {THREE_SIGMA}")
    return share


def _range(given: Any) -> tuple[float, float]:
    ends = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if len(ends) != 2:
        raise InputError(f"the temperature is {given!r}; give the lowest and the highest, such as (-33, 71)")
    low, high = (_degrees("the temperature", end) for end in ends)
    if low > high:
        raise InputError(f"the temperatures are {low:g} to {high:g} °C; give the lower one first")
    return low, high


def _degrees(name: str, given: Any) -> float:
    with located(name):
        value = parse_number(given)
        if not _COLDEST <= value <= _HOTTEST:
            raise InputError(f"it is {value:g}; give °C, from {_COLDEST:g} to {_HOTTEST:g}")
    return value
