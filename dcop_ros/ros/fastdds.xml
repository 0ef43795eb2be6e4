<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 sends a description of its type with each endpoint, which ROS does not need. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="dcop_ros" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>disabled</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
