"""A problem file whose constraints have owners."""

CHANNELS = """\
name: channels
domains:
  channel: [1, 6]
variables:
  a: {domain: channel}
  b: {domain: channel}
  c: {domain: channel}
constraints:
  a hears: {type: table, owner: a, variables: [a, b], costs: [[104, 100], [70.5, 79]]}
  b hears: {type: intention, owner: b, function: 3 * (b == c) + b}
  c hears: {type: extensional, owner: c, variables: [c, a], values: {2: 1 1 | 6 6}, default: 0}
"""
