<?xml version="1.0" encoding="UTF-8"?>
<!--
  For the processes that a brake depends on: the robot's driver and the planner. It has no shared memory, where a
  subscriber that is killed can leave a lock held that stalls all that a publisher sends. It uses the network.
  Linux caps the UDP buffers at net.core.rmem_max and wmem_max, so raise those if the planner receives clouds.
-->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>network</transport_id>
        <type>UDPv4</type>
        <sendBufferSize>16777216</sendBufferSize>
        <receiveBufferSize>16777216</receiveBufferSize>
      </transport_descriptor>
    </transport_descriptors>
    <!-- A server drops its response if it has not discovered a new client in this time, by default 0.1 s. -->
    <data_writer profile_name="service">
      <qos>
        <reliability>
          <kind>RELIABLE</kind>
          <max_blocking_time>
            <sec>3</sec>
          </max_blocking_time>
        </reliability>
      </qos>
    </data_writer>
    <participant profile_name="sgrrt_control" is_default_profile="true">
      <rtps>
        <useBuiltinTransports>false</useBuiltinTransports>
        <userTransports>
          <transport_id>network</transport_id>
        </userTransports>
      </rtps>
    </participant>
  </profiles>
</dds>
