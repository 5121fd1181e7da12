<?xml version="1.0" encoding="UTF-8"?>
<!--
  Gives Fast DDS room for 640x480 clouds, which its default buffers drop. Unlike fastdds_loopback.xml, it uses the
  network. Linux caps the UDP buffers at net.core.rmem_max and wmem_max, so raise those between two computers.
-->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>same_computer</transport_id>
        <type>SHM</type>
        <segment_size>67108864</segment_size>
      </transport_descriptor>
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
    <participant profile_name="sgrrt_clouds" is_default_profile="true">
      <rtps>
        <useBuiltinTransports>false</useBuiltinTransports>
        <userTransports>
          <transport_id>same_computer</transport_id>
          <transport_id>network</transport_id>
        </userTransports>
      </rtps>
    </participant>
  </profiles>
</dds>
