<?xml version='1.0' encoding='utf-8'?>
<policy version="0.2.0">
  <enclaves>
    <enclave path="/released/west">
      <profiles>
        <profile ns="/released" node="west">
          <topics publish="ALLOW">
            <topic>/released/west/decision</topic>
            <topic>/released/west/status</topic>
            <topic>/released/west/to/east</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/released/east/to/west</topic>
            <topic>/released/stop</topic>
          </topics>
          <services reply="ALLOW">
            <service>/released/west/describe_parameters</service>
            <service>/released/west/get_parameter_types</service>
            <service>/released/west/get_parameters</service>
            <service>/released/west/get_type_description</service>
            <service>/released/west/list_parameters</service>
            <service>/released/west/set_parameters</service>
            <service>/released/west/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/released/east">
      <profiles>
        <profile ns="/released" node="east">
          <topics publish="ALLOW">
            <topic>/released/east/decision</topic>
            <topic>/released/east/status</topic>
            <topic>/released/east/to/west</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/released/west/to/east</topic>
            <topic>/released/stop</topic>
          </topics>
          <services reply="ALLOW">
            <service>/released/east/describe_parameters</service>
            <service>/released/east/get_parameter_types</service>
            <service>/released/east/get_parameters</service>
            <service>/released/east/get_type_description</service>
            <service>/released/east/list_parameters</service>
            <service>/released/east/set_parameters</service>
            <service>/released/east/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/released/_monitor">
      <profiles>
        <profile ns="/released" node="monitor">
          <topics publish="ALLOW">
            <topic>/released/stop</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/released/west/decision</topic>
            <topic>/released/west/status</topic>
            <topic>/released/east/decision</topic>
            <topic>/released/east/status</topic>
            <topic>/diagnostics</topic>
          </topics>
          <services reply="ALLOW">
            <service>/released/monitor/describe_parameters</service>
            <service>/released/monitor/get_parameter_types</service>
            <service>/released/monitor/get_parameters</service>
            <service>/released/monitor/get_type_description</service>
            <service>/released/monitor/list_parameters</service>
            <service>/released/monitor/set_parameters</service>
            <service>/released/monitor/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
