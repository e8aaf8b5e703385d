"""Two stations, each with its own installation. Only files and spoken words pass between them."""

import re

import pytest

from tests.browser.paired import at_once, open_station, pair, pass_train, sign_in, suspend

pytestmark = pytest.mark.slow


def test_paired_stations_pass_trains_and_the_division_reconciles_their_books(
    installations, browsers, tmp_path
):
    upw, kmc, division = installations(), installations(), installations()
    at_once(lambda: open_station(upw, "UPW"), lambda: open_station(kmc, "KMC"), division.init)
    x, y = sign_in(browsers(upw.address)), sign_in(browsers(kmc.address))
    pair(x, y, tmp_path)

    suspend(x, y)
    pass_train(x, y, "17058", "7391", mishear=True)
    asked = pass_train(y, x, "17057", "4628")

    def export(office, station):
        bundle = tmp_path / f"{station}-{len(list(tmp_path.glob(f'{station}-*')))}.bundle"
        office.run("bundle", "export", "--station", station, "--output", bundle)
        return bundle

    for bundle in at_once(lambda: export(upw, "UPW"), lambda: export(kmc, "KMC")):
        printed = division.run("bundle", "import", bundle, "--trust")
    assert re.search(r"Differences: 0\b", printed), printed

    hours, minutes = map(int, asked.split())
    planted = "{:02d}:{:02d}".format(*divmod((hours * 60 + minutes - 5) % (24 * 60), 60))
    y.follow("Correct").submit("Correct", column="asked_at", value=planted, reason="Misread")
    printed = division.run("bundle", "import", export(kmc, "KMC"))
    assert re.search(r"Differences: 1\b", printed), printed
    assert re.search(rf"Train 17057 .* {planted} at KMC", printed), printed
    at_once(*(lambda each=each: each.run("verify") for each in (upw, kmc, division)))
