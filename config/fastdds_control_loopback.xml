<?xml version="1.0" encoding="UTF-8"?>
<!--
  fastdds_control.xml for a cell on one computer: no shared memory, and loopback only, like fastdds_loopback.xml.
  Set ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT with it: any other range opens every network interface again.
-->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>loopback_only</transport_id>
        <type>UDPv4</type>
        <sendBufferSize>16777216</sendBufferSize>
        <receiveBufferSize>16777216</receiveBufferSize>
        <interfaceWhiteList>
          <address>127.0.0.1</address>
        </interfaceWhiteList>
        <maxInitialPeersRange>24</maxInitialPeersRange>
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
    <participant profile_name="sgrrt_control_loopback" is_default_profile="true">
      <rtps>
        <useBuiltinTransports>false</useBuiltinTransports>
        <userTransports>
          <transport_id>loopback_only</transport_id>
        </userTransports>
        <builtin>
          <!-- With these two lists given, discovery uses no multicast. -->
          <initialPeersList>
            <locator>
              <udpv4>
                <address>127.0.0.1</address>
              </udpv4>
            </locator>
          </initialPeersList>
          <metatrafficUnicastLocatorList>
            <locator>
              <udpv4>
                <address>127.0.0.1</address>
              </udpv4>
            </locator>
          </metatrafficUnicastLocatorList>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
