openapi: 3.1.0
info:
  title: dcop web
  version: ''
  description: >-
    One team's robots, tasks and site. Lengths are metres in the map's frame, and times are seconds
    of the fleet's time. Each read has the header `Fleet-Data`, which is `old` while the server
    hears no robot. A server that was given no token needs none.
security: [{}, {token: []}]
paths:
  /api/summary:
    get:
      summary: Whether the data is current, and the orders done an hour
      responses:
        '200': {description: It, content: {application/json: {schema: {$ref: '#/components/schemas/Summary'}}}}
        default: &error {$ref: '#/components/responses/Error'}
  /api/alarms:
    get:
      summary: What needs an operator, the grave alarms first
      responses:
        '200': {description: Up to 100, content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Alarm'}}}}}
        default: *error
  /api/site:
    get:
      summary: The map's extent, the places and the zones
      responses:
        '200': {description: It, content: {application/json: {schema: {$ref: '#/components/schemas/Site'}}}}
        default: *error
  /api/map.png:
    get:
      summary: The map as a picture, in which floor is white
      responses:
        '200': {description: It, content: {image/png: {}}}
        default: *error
  /api/sensors:
    get:
      summary: The sensors
      responses:
        '200': {description: By name, content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Sensor'}}}}}
        default: *error
  /api/robots:
    get:
      summary: The robots, with those that are missed
      responses:
        '200': {description: By name, content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Robot'}}}}}
        default: *error
  /api/robots/{name}:
    parameters: [&name {name: name, in: path, required: true, schema: {$ref: '#/components/schemas/Name'}}]
    get:
      summary: One robot
      responses:
        '200': {description: It, content: {application/json: {schema: {$ref: '#/components/schemas/Robot'}}}}
        default: *error
  /api/robots/{name}/{action}:
    parameters: [*name, {name: action, in: path, required: true, schema: {enum: [pause, resume, drain, clear]}}]
    post:
      summary: Pause, resume or drain a robot, or say that a silent one is off the floor
      description: A pause is not an emergency stop.
      responses: &confirmed
        '200': {description: The fleet has the command, content: {application/json: {schema: {$ref: '#/components/schemas/Confirmation'}}}}
        default: *error
  /api/fleet/{action}:
    parameters: [{name: action, in: path, required: true, schema: {enum: [pause, resume, drain]}}]
    post:
      summary: Pause, resume or drain all robots
      description: A pause is not an emergency stop.
      responses: *confirmed
  /api/zones/{name}/{action}:
    parameters: [*name, {name: action, in: path, required: true, schema: {enum: [close, open]}}]
    post:
      summary: Close or open a zone
      responses: *confirmed
  /api/tasks:
    get:
      summary: The open tasks, and the 500 that finished last
      parameters:
        - {name: state, in: query, explode: false, schema: {type: array, items: {$ref: '#/components/schemas/State'}}}
      responses:
        '200': {description: In the order added, content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Task'}}}}}
        default: *error
    post:
      summary: Add an order, or all of a list of them or none
      description: Sending a named order again changes nothing, so a retry is safe.
      requestBody:
        required: true
        content:
          application/json:
            example: {name: a, stops: [pick, [3, 4]]}
            schema:
              oneOf:
                - $ref: '#/components/schemas/Order'
                - {type: array, minItems: 1, maxItems: 1000, items: {$ref: '#/components/schemas/Order'}}
      responses:
        '201':
          description: It is in a robot's journal
          content: &receipts
            application/json:
              schema:
                oneOf:
                  - $ref: '#/components/schemas/Receipt'
                  - {type: array, items: {$ref: '#/components/schemas/Receipt'}}
        '200': {description: It was there already, content: *receipts}
        default: *error
  /api/tasks.csv:
    get:
      summary: The finished tasks, with their waiting and working times
      responses:
        '200': {description: A row for each, content: {text/csv: {}}}
        default: *error
  /api/tasks/{name}:
    description: The open task of a name, or else the one that finished last. An id will do too.
    parameters: [*name]
    get:
      summary: One task
      responses:
        '200': {description: It, content: {application/json: {schema: {$ref: '#/components/schemas/Task'}}}}
        default: *error
    patch:
      summary: Change a task's priority
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, additionalProperties: false, required: [priority], properties: {priority: {$ref: '#/components/schemas/Priority'}}}
      responses: &changed
        '200':
          description: It is in a robot's journal
          content: {application/json: {schema: {type: object, required: [name], properties: {name: {type: string}, priority: {type: integer}}}}}
        default: *error
  /api/tasks/{name}/{action}:
    parameters: [*name, {name: action, in: path, required: true, schema: {enum: [cancel, restart]}}]
    post:
      summary: Cancel a task, or begin afresh one whose robot is dead or stuck
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                unloaded: {type: boolean, description: 'The load has been taken off its robot, which need not take it back'}
      responses: *changed
  /api/events:
    get:
      summary: A snapshot, and then each change
      description: >-
        Server-sent events, or with an upgrade a WebSocket whose messages are `{event, data}`. The
        first event is `snapshot`, with the six keys that follow. `summary` (at least once a
        second), `site` and `alarms` replace what came before. `robots`, `sensors` and `tasks` have
        `changed`, a list of whole entries, and `gone`, a list of names or of tasks' ids.
      responses:
        '200': {description: The stream, content: {text/event-stream: {}}}
        default: *error
  /api/openapi.json:
    get:
      summary: This description
      responses:
        '200': {description: It, content: {application/json: {}}}
        default: *error
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  responses:
    Error:
      description: >-
        400: bad input, or the fleet refuses. 401: no token, or a wrong one. 403: a foreign Host or
        Origin, or the server is read-only. 404: no such thing. 413: over 512 KiB. 415: not JSON.
        429: too many requests. 503: too busy, and nothing was sent. 504: no robot answered, though
        one may have got it.
      content: {application/json: {schema: {type: object, required: [error], properties: {error: {type: string}}}}}
  schemas:
    Name: {type: string, minLength: 1, maxLength: 100}
    Names: {type: array, items: {type: string}}
    Point: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
    Line: {type: array, items: {$ref: '#/components/schemas/Point'}}
    Priority: {type: integer, minimum: -1000, maximum: 1000, description: Higher ones are done first}
    State: {enum: [waiting, assigned, active, done, failed, cancelled, expired]}
    Order:
      type: object
      additionalProperties: false
      required: [stops]
      properties:
        name: {type: string, maxLength: 100, description: 'Made up if left out; a retry then adds it twice'}
        stops:
          type: array
          minItems: 1
          maxItems: 8
          description: Names of places, or points. After the first, the robot carries a load
          items: {oneOf: [{$ref: '#/components/schemas/Name'}, {$ref: '#/components/schemas/Point'}]}
        priority: {$ref: '#/components/schemas/Priority'}
        robot: {type: string, description: The only one that may do it}
        work: {type: number, minimum: 0, description: Seconds at each stop}
        after: {type: string, description: A task that must be done first}
        every: {type: number, description: Seconds between its occurrences}
        patrol: {type: boolean, description: Its stops are no load}
        skills: {$ref: '#/components/schemas/Names'}
        need: {type: integer, minimum: 1, maximum: 6, description: Robots at once}
        value: {type: number, exclusiveMinimum: 0, description: 'Points; a metre costs one. Without it, no task is too far'}
        earliest: {type: [number, string], description: "Of the fleet's time, or an ISO time"}
        latest: {type: [number, string], description: Work at the first stop must begin by then}
    Receipt:
      type: object
      properties: {name: {type: string}, new: {type: boolean}}
    Confirmation:
      type: object
      description: Robots that have not confirmed get the command as soon as they hear another
      properties:
        confirmed: {$ref: '#/components/schemas/Names'}
        unconfirmed: {$ref: '#/components/schemas/Names'}
    Task:
      type: object
      properties:
        id: {type: string, description: Tells it from other tasks of its name}
        name: {type: string}
        state: {$ref: '#/components/schemas/State'}
        reason: {type: string, description: 'Why it waits or has failed, or that it was done twice'}
        robots: {$ref: '#/components/schemas/Names'}
        stops: {$ref: '#/components/schemas/Line'}
        places: {type: array, items: {type: string}, description: The name of each stop; empty for a bare point}
        stop: {type: integer, description: The index of the stop that is next}
        priority: {$ref: '#/components/schemas/Priority'}
        robot: {type: string}
        work: {type: number}
        after: {type: string}
        every: {type: number}
        patrol: {type: boolean}
        skills: {$ref: '#/components/schemas/Names'}
        need: {type: integer}
        value: {type: number}
        earliest: {type: [number, 'null']}
        latest: {type: [number, 'null']}
        made_from: {type: string, description: 'The id of its recurring order, or of the task whose load it takes back'}
        returns: {type: boolean, description: It takes a load back}
        history:
          type: array
          items:
            type: object
            properties: {time: {type: number}, robot: {type: string}, event: {type: string}, text: {type: string}}
    Robot:
      type: object
      properties:
        name: {type: string}
        state: {type: string, description: 'Its own word, such as `driving`; or `not heard` or `shut down`'}
        heard: {type: boolean, description: 'If false, the rest is what was last known'}
        x: {type: [number, 'null']}
        y: {type: [number, 'null']}
        yaw: {type: [number, 'null']}
        radius: {type: number}
        battery: {type: [number, 'null'], description: The share that is left of the charge above its reserve}
        paused: {type: boolean}
        draining: {type: boolean}
        task: {type: string, description: The one that it drives to or works on}
        load: {type: string, description: The task whose load it carries}
        route: {$ref: '#/components/schemas/Names'}
        goal: {oneOf: [{$ref: '#/components/schemas/Point'}, {type: 'null'}]}
        path: {$ref: '#/components/schemas/Line'}
        held: {$ref: '#/components/schemas/Line'}
        held_width: {type: number, description: It holds the floor within so many metres of `held`}
        waits_for: {type: string}
        closed: {type: array, items: {type: string}, description: The zones that it knows to be closed}
        alarms: &concerns
          type: array
          items:
            type: object
            properties: {source: {type: string}, text: {type: string}, grave: {type: boolean}}
    Sensor:
      type: object
      properties:
        name: {type: string}
        heard: {type: boolean}
        x: {type: number}
        y: {type: number}
        value: {type: string, description: The option that it acts on}
        awake: {type: boolean}
        range: {type: number}
        bearing: {type: [number, 'null'], description: Radians from the x axis to the middle of its sector}
        sweep: {type: number, description: The width of that sector}
        targets:
          type: array
          items:
            type: object
            properties: {name: {type: string}, x: {type: number}, y: {type: number}}
        alarms: *concerns
    Alarm:
      type: object
      properties:
        kind: {enum: [robot, sensor, task]}
        subjects: {type: array, items: {type: string}, description: The names of up to 100 that have this cause}
        count: {type: integer}
        text: {type: string}
        grave: {type: boolean}
        past: {type: boolean, description: It tells of a task that ended badly in the last ten minutes}
    Site:
      type: object
      properties:
        map:
          type: [object, 'null']
          description: Its lower left corner is at x and y, about which it is turned by yaw
          properties: {digest: {type: string}, x: {type: number}, y: {type: number}, yaw: {type: number}, width: {type: number}, height: {type: number}}
        places:
          type: array
          items:
            type: object
            properties: {name: {type: string}, x: {type: number}, y: {type: number}, yaw: {type: [number, 'null']}, kind: {enum: [station, charger, parking]}}
        zones:
          type: array
          items:
            type: object
            properties: {name: {type: string}, corners: {$ref: '#/components/schemas/Line'}, closed: {type: boolean}}
    Summary:
      type: object
      properties:
        team: {type: string}
        read_only: {type: boolean}
        time: {type: number}
        current: {type: boolean, description: 'The server hears a robot and has all of its tasks, or hears a sensor'}
        age: {type: [number, 'null'], description: 'If it has lost the tasks, the seconds since then'}
        heard: {type: integer, description: Robots and sensors}
        tasks: {type: object, additionalProperties: {type: integer}, description: How many are in each state}
        orders_an_hour: {type: [number, 'null'], description: Null in the first minute}
        measured_over: {type: number, description: 'Seconds: the last hour, or as much of it as the list of tasks covers'}
        done_by_five_minutes: {type: array, items: {type: integer}, description: 'Twelve counts, the latest last'}
