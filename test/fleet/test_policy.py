"""`dcop policy`: who may do what under SROS2."""

from xml.etree import ElementTree

from dcop_ros.cli.main import main


def test_only_the_operator_changes_tasks_and_each_member_writes_as_itself(capsys):
    assert main(['policy', '--team', 'yard', '--robots', 'a,b', '--sensors', 'm']) == 0
    enclaves = {e.get('path'): e for e in ElementTree.XML(capsys.readouterr().out).iter('enclave')}

    def allowed(right, name):
        rules = {path: e.findall(f'.//*[@{right}="ALLOW"]/*') for path, e in enclaves.items()}
        return [path for path in enclaves if name in [rule.text for rule in rules[path]]]

    for service in 'add_task', 'add_orders', 'cancel_task', 'change_task', 'command':
        assert allowed('request', f'/yard/a/{service}') == ['/yard/_operator']
    viewers = ['/yard/_operator', '/yard/_viewer']
    for service in 'list_tasks', 'list_orders', 'get_site', 'get_task_page':
        assert allowed('request', f'/yard/b/{service}') == viewers
    for member, topic in ('a', 'robot_status'), ('b', 'task_events'), ('m', 'sensor_status'):
        assert allowed('publish', f'/yard/{member}/{topic}') == [f'/yard/{member}']
        assert allowed('subscribe', f'/yard/{member}/{topic}') == viewers
    assert allowed('publish', '/yard/fleet_view/markers') == viewers
    assert allowed('publish', '/yard/a/to/b') == ['/yard/a']
    assert allowed('call', 'follow_path') == ['/yard/a', '/yard/b']
    assert allowed('subscribe', '/yard/a/to/b') == ['/yard/b']
