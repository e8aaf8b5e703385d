from django.urls import reverse

from benchmarks import plans
from registers.models import Entry, Passage


def test_reading_a_whole_table_or_a_whole_register_counts_as_a_scan(cast):
    scans = []
    own = Passage.objects.filter(register=cast.x.register)
    with plans.watching(scans):
        list(Entry.objects.filter(kind="ask"))
        list(own)
        own.order_by("-opened_by").first()
    assert len(scans) == 3


def test_the_desk_an_entry_a_day_and_a_search_never_scan_the_history(cast):
    scans = []
    with plans.watching(scans):
        cast.pass_train("17058")
        for person, url in (
            (cast.x, reverse("line", args=["UPW", "KMC", "single"])),
            (cast.x, reverse("register", args=["UPW", "KMC"])),
            (cast.supervisor, f"{reverse('search')}?train=17058"),
        ):
            assert person.client.get(url).status_code == 200
    assert scans == []
