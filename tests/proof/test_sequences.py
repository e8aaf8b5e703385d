"""Narrow cases from the exploration, played through the real forms and the database."""


def test_an_arrival_on_a_last_stop_signal_ticket_is_not_taken_on_hearsay(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    for action in ("issue", "deliver", "depart"):
        cast.x.do(action)
    cast.x.do("record_arrival", expect="other-end")
    cast.y.do("record_departure")
    cast.y.do("arrive")
    cast.y.do("grant", train="17406", pn=32)
    cast.x.do("record_arrival")
    assert cast.x.snapshot().ctx.line.passage is None


def test_a_train_with_a_last_stop_signal_ticket_does_not_arrive_before_it_has_left(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    cast.x.do("issue")
    cast.y.do("record_departure")
    cast.y.do("arrive", expect="other-end")
    cast.x.do("deliver", expect="other-end")


def bring_forward(master, origin):
    master.do("bring_forward", in_section={"train": "17058", "pn": 25, "from": origin})


def test_a_grant_on_the_instrument_can_be_withdrawn_behind_a_train_brought_forward(cast):
    bring_forward(cast.x, "UPW")
    cast.y.do("grant", train="17406", pn=32)
    cast.y.do("suspend")
    cast.y.do("cancel_reply")
    cast.y.do("record_detained")
    cast.x.do("record_arrival", expect="other-end")
    bring_forward(cast.y, "UPW")
    cast.y.do("arrive")
    cast.x.do("record_arrival")
    assert (cast.x.line().passage, cast.y.line().passage) == (None, None)


def test_if_both_ends_bring_forward_a_train_of_their_own_one_can_give_way(cast):
    cast.on_paper()
    bring_forward(cast.x, "UPW")
    bring_forward(cast.y, "KMC")
    cast.y.do("record_arrival")
    cast.y.do("open_inquiry", expect="other-end")
    bring_forward(cast.y, "UPW")
    cast.x.do("record_arrival", expect="other-end")
    cast.y.do("arrive")
    cast.x.do("record_arrival")
    assert (cast.x.line().passage, cast.y.line().passage) == (None, None)


def test_a_ticket_is_freed_by_its_own_arrival_however_many_trains_have_followed(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    for action in ("issue", "deliver", "depart"):
        cast.x.do(action)
    cast.y.do("record_departure")
    cast.y.do("arrive")
    for pn in (31, 32, 33):
        cast.y.do("ask", train=f"575{pn}")
        cast.y.do("receive", pn=pn)
        cast.y.do("depart")
        cast.y.do("record_arrival")
    cast.x.do("record_arrival")
    assert cast.x.line().passage is None
