import pytest

from relwatch.adapters.timestamps import common_name


class Named:
    def __init__(self, name):
        self.name = name

    def __str__(self):
        return self.name


@pytest.mark.parametrize("name", ["Europe/Berlin", "posix/Europe/Berlin", "right/Europe/Berlin"])
def test_a_zone_goes_to_the_browser_under_its_common_name(name):
    assert common_name(Named(name)) == "Europe/Berlin"
