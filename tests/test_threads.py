"""A job uses the cores that it is given, and its results do not show how many."""

import os
import threading

import pytest

import geoseir
from geoseir import threads


@pytest.mark.parametrize(("given", "cores"), [("2", 2), ("", 1), ("4,2", 1), ("0", 1)])
def test_the_cores_are_snakemakes_and_the_libraries_get_one(monkeypatch, given, cores):
    monkeypatch.setattr(threads, "cores", 1)
    monkeypatch.setattr(os, "environ", {"OMP_NUM_THREADS": given})
    threads.take_cores_from_libraries()
    assert threads.cores == cores and set(os.environ.values()) == {"1"}


def test_two_items_run_at_once_and_keep_their_order(monkeypatch):
    monkeypatch.setattr(threads, "cores", 2)
    both = threading.Barrier(2, timeout=30)
    assert [item for item, _ in threads.in_threads(lambda item: (item, both.wait()), "ab")] == ["a", "b"]


@pytest.mark.slow
def test_a_fit_is_the_same_on_one_core_and_on_two(monkeypatch):
    fit = {"starts": 1, "correction_rounds": 2, "correction_replicates": 4, "draws": 4, "method": "renewal"}
    study = geoseir.load_study("demo", population={"town": {"people": 5000}}, fit=fit)
    on_one = geoseir.fit(study).parameters
    monkeypatch.setattr(threads, "cores", 2)
    assert geoseir.fit(study).parameters.equals(on_one)
