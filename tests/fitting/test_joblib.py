"""A caller's `joblib.parallel_config` decides where the runs are made, and never what they find."""

import joblib
import pytest

import boilfit


class Recording(joblib.ParallelBackendBase):
    """Makes each task at once. Like some of joblib's own, it cannot hand results over as they end."""

    def __init__(self):
        super().__init__()
        self.results = []

    def effective_n_jobs(self, n_jobs):
        self.jobs = n_jobs
        return 2

    def submit(self, func, callback=None):
        results = func()
        self.results += results
        callback(results)
        return results

    def retrieve_result(self, out, timeout=None):
        return out


@pytest.fixture(scope="module")
def table():
    return boilfit.synth(points=40)


def constants(table):
    return boilfit.fit(table, "cooper-1984", runs=5, validate=False).constants


def test_callers_back_end_receives_the_runs_of_a_default_fit(table):
    back_end = Recording()
    with joblib.parallel_config(backend=back_end, n_jobs=3):
        found = constants(table)
    assert [run.index for run in back_end.results] == [0, 1, 2, 3, 4]
    assert back_end.jobs == 3
    assert found == constants(table)


def test_constants_are_the_same_on_threads_and_on_processes(table):
    with joblib.parallel_config(backend="loky", n_jobs=2):
        on_processes = constants(table)
    with joblib.parallel_config(backend="threading", n_jobs=2):
        assert constants(table) == on_processes
