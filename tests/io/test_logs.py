from datetime import timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wyedelta as wd
from wyedelta.graph.log import place_of

LOG = '# closures\n+ a "b c"\n\n= a "b c" 2.5 id=0\n? a d\n- a "b c" 2.5\n- a d id=7\n?\n'
ENTRIES = [
    ("+", "a", "b c", 1.0),
    ("=", "a", "b c", 2.5, wd.Edge(0)),
    ("?", "a", "d"),
    ("-", "a", "b c", 2.5),
    ("-", "a", "d", wd.Edge(7)),
    ("?",),
]


def test_entries_and_their_lines(file):
    log = wd.read_log(file(LOG, "day.log"))
    assert list(log) == ENTRIES
    assert place_of(log, 2).endswith("day.log, line 5")


def test_a_log_from_a_spreadsheet(file):
    rows = (
        "op;u;v;w\r\n+;a;b c;\r\n=;a;b c;2,5;id=0\r\n?;a;d\r\n-;a;b c;2,5\r\n-;a;d;;id=7\r\n?;;\r\n"
    )
    assert list(wd.read_log(file(rows.encode("utf-16")))) == ENTRIES


@pytest.mark.parametrize("line", ["+ a", "= a b", "? a", "* a b", "+ a b x", "+ a b id=1", "1 2 3"])
def test_a_bad_entry_names_its_line(file, line):
    with pytest.raises(wd.FormatError, match="line 2"):
        wd.read_log(file(f"+ a b\n{line}\n"))


def test_a_sequence_file_with_questions(file):
    path = file("# 3 3\n1 1 2\n1 2 3\n0 1 2\n", "updates.seq")
    log = wd.read_log(path, ask_every=2, pair=("1", 3))
    assert list(log) == [("+", 1, 2, 1), ("+", 2, 3, 1), ("?", 1, 3), ("-", 1, 2)]
    with pytest.raises(wd.FormatError, match="read_log"):
        wd.read_graph(path)


@given(
    contacts=st.lists(st.tuples(*[st.integers(0, 2)] * 2, st.integers(1, 2), st.integers(0, 20))),
    window=st.integers(1, 8),
    every=st.integers(1, 3),
    directed=st.booleans(),
)
def test_each_question_sees_the_contacts_of_the_last_window(
    file, contacts, window, every, directed
):
    path = file("u,v,w,time\n" + "".join("{},{},{},{}\n".format(*row) for row in contacts))
    pair = tuple if directed else frozenset
    live, seen = {}, []
    for sign, *rest in wd.read_log(
        path, window=window, ask_every=every, directed=directed, weight="w"
    ):
        if sign == "?":
            seen.append(dict(live))
        elif sign == "-":
            assert live.pop(pair(rest[:2])) == rest[2]
        else:
            assert (pair(rest[:2]) in live) == (sign == "=")
            live[pair(rest[:2])] = rest[2]
    contacts = sorted(contacts, key=lambda row: row[3])
    assert seen == [
        {
            pair((u, v)): w
            for u, v, w, time in contacts[:count]
            if time + window > contacts[count - 1][3]
        }
        for count in range(every, len(contacts) + 1, every)
    ]


@pytest.mark.parametrize(
    "window",
    ["2d", 172800, timedelta(days=2), np.timedelta64(2, "D"), np.timedelta64(172800 * 10**9, "ns")],
)
def test_dates_and_units(file, window):
    path = file("a,b,2024-01-01\nb,a,2024-01-02\nb,c,2024-01-03T12:00\nc,d,2024-01-04\n")
    signs = [entry[:3] for entry in wd.read_log(path, window=window)]
    assert signs == [("+", "a", "b"), ("+", "b", "c"), ("-", "b", "a"), ("+", "c", "d")]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("1 2 3\n", {"window": 0}, "window=0"),
        ("1 2\n", {"window": 1}, "line 1.*no time"),
        ("u,v,weight\n1,2,3\n", {"window": 1}, "time="),
        ("1 2 3\n", {"time": 3}, "window="),
        ("+ 1 2\n", {"pair": (1, 2)}, "ask_every"),
        ("+ 1 2\n", {"ask_every": 0}, "ask_every=0"),
    ],
)
def test_bad_options(file, content, options, words):
    with pytest.raises(wd.InputError, match=words):
        wd.read_log(file(content), **options)


@pytest.mark.parametrize(
    "times",
    [
        ("2024/03/01", "2024/03/09", "2024/03/13 14:00"),
        ("01.03.2024", "09.03.2024", "13.03.2024 14:00"),
        ("01/03/2024", "09/03/2024", "13/03/2024 14:00:00"),
        ("3/1/2024", "3/9/2024", "3/13/2024 2:00 PM"),
        ("1 Mar 2024", '"March 9, 2024"', "13-Mar-2024 14:00"),
        (1709251200, 1709942400, 1710338400),
        (1709251200000, 1709942400000, 1710338400000),
    ],
)
@pytest.mark.parametrize(("window", "signs"), [("110 hours", "+-+-+"), ("111h", "+-++")])
def test_spellings_of_the_same_times(file, times, window, signs):
    path = file("u,v,time\n1,2,{}\n2,3,{}\n3,4,{}\n".format(*times))
    assert "".join(entry[0] for entry in wd.read_log(path, window=window)) == signs


def test_doubtful_times(file):
    with pytest.raises(wd.FormatError, match="day or the month first"):
        wd.read_log(file("1,2,01/03/2024\n2,3,02/03/2024\n"), window="1d")
    with pytest.warns(UserWarning, match="no edge expires"):
        wd.read_log(file("1,2,45352\n2,3,45380\n"), window="7d")
    with pytest.raises(wd.InputError, match="15min"):
        wd.read_log(file("1 2 3\n"), window="3m")


def test_a_header_puts_a_log_s_columns_in_any_order(file):
    rows = "time,length,to,from,change,remark\n5,2.5,b,a,+,new\n6,,b,a,?,\n7,,b,a,-,x\n8,,,,?,\n"
    expected = [("+", "a", "b", 2.5), ("?", "a", "b"), ("-", "a", "b"), ("?",)]
    assert list(wd.read_log(file(rows))) == expected
    with pytest.raises(wd.FormatError, match="line 2"):
        wd.read_log(file(rows.replace("2.5", "n/a")))


def test_labels_that_a_spreadsheet_gave_a_point_still_match(file):
    network = wd.Resistance(wd.Graph([(1, 2)]))
    assert network.replay(wd.read_log(file("+ 1.0 2.0\n? 1.0 2\n"))) == pytest.approx([0.5])


def test_unix_times_may_come_first(file):
    log = wd.read_log(file("1385982020 7 8\n1385982040 8 9\n"), window=20)
    assert [entry[:3] for entry in log] == [("+", 7, 8), ("-", 7, 8), ("+", 8, 9)]


CONTACTS = pd.DataFrame({"to": list("bacd"), "from": list("abbc"), "calls": [1, 2, 3, 4]})
DAYS = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-13", "2024-01-14"])


@pytest.mark.parametrize(
    "frame",
    [
        CONTACTS.assign(sent=DAYS),
        CONTACTS.assign(sent=DAYS.tz_localize("Europe/Vienna"))[::-1],
        CONTACTS.set_index(DAYS),
        CONTACTS.assign(date=DAYS.date),
        CONTACTS.assign(date=DAYS.strftime("%d/%m/%Y")),
        CONTACTS.assign(time=DAYS - DAYS[0]),
        pa.table(CONTACTS.assign(timestamp=DAYS.as_unit("ms").astype("int64"))),
    ],
)
def test_a_table_of_contacts_is_read_as_its_file_is(file, frame):
    path = file(CONTACTS.assign(time=DAYS).to_csv())
    options = {"window": "2d", "weight": "calls", "ask_every": 2}
    log = list(wd.read_log(frame, **options))
    assert log == list(wd.read_log(path, **options))
    assert "".join(entry[0] for entry in log) == "+=?-++?"


def test_a_table_of_contacts_needs_its_times():
    with pytest.raises(wd.InputError, match="Row 3 has no time in 'sent'"):
        wd.read_log(CONTACTS.assign(sent=DAYS.where(DAYS[3] > DAYS)), window=1)
    with pytest.raises(wd.InputError, match="window="):
        wd.read_log(CONTACTS)
