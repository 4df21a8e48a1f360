import pytest
from hypothesis import settings
from studies import SMALL, run_study, write_campaign
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The tests already run side by side."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    """A folder with campaign.yaml and its whole results/. Tests must not change it."""
    folder = tmp_path_factory.mktemp("small study é {x}")
    run_study(write_campaign(folder, SMALL), cores=2)
    return folder
