"""Tables of orders, as people and spreadsheets write them."""

import pytest

from dcop_ros import InputError
from dcop_ros.fleet import Order
from dcop_ros.scenarios.files.order_tables import read_orders

NOW = 1.8e9


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / 'orders.csv').write_text(text)
        return read_orders(tmp_path / 'orders.csv', lambda: (NOW, False)).orders

    return read_text


@pytest.mark.parametrize(
    ('text', 'terms'),
    [
        ('name,at,then,priority\nbox,pick,"drop; 3 4",-2', {'priority': -2}),
        ('Name;From;To;Work (min)\r\nbox;pick;drop|3 4;0,5', {'work': 30}),
        ('id\tstops\trobot\tpatrol\nbox\tpick;drop;3 4\t07\tYes', {'robot': '07', 'patrol': True}),
        ('name,stops,latest (min)\nbox,pick|drop|3 4,780', {'latest': NOW + 46800}),
        ('name,stops,latest\nbox,pick|drop|3 4,+46800', {'latest': NOW + 46800}),
        ('name,stops,latest\nbox,pick|drop|3 4,2030-01-31 14:00Z', {'latest': 1896098400}),
    ],
)
def test_a_row_is_read(read, text, terms):
    assert read(text) == [Order('box', ['pick', 'drop', (3, 4)], skills=[], **terms)]


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('name,at,latest\na,pick,47514.58', ":2: latest: .* a spreadsheet's number for a date"),
        ('name,at,latest\na,pick,1/2/2030', ':2: latest: expected seconds from now'),
        ('name,at,priorty\na,pick,1', "unknown column 'priorty'; did you mean 'priority'"),
        ('name,at,priority\na,pick,1\nb,pick,1.5', ':3: priority: '),
        ('name,at,patrol\na,pick,maybe', ':2: patrol: expected yes or no'),
        ('name,at,then\na,pick,drop\nb,,drop', ':3: its `at` is missing'),
        ('name,at,x,y\na,pick,1,2', ':2: a task needs either'),
        ('name,at\na,pick\na,drop', ":3: task 'a': two orders have that name"),
        ('name,at,after\nx,pick,\na,pick,b\nb,pick,a', ':3: .* a cycle: a after b after a'),
    ],
)
def test_a_bad_table_is_refused_with_its_line(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_no_row_is_left_out_in_silence(read, caplog):
    orders = read('name,at,then\n#17,pick,drop\n#A18,pick,drop\n# late ones, too\n')
    assert [order.name for order in orders] == ['#17']
    assert len(caplog.messages) == 1 and "'#A18' begins a comment" in caplog.text
