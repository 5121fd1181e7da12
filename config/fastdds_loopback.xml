<?xml version="1.0" encoding="UTF-8"?>
<!--
  Keeps Fast DDS on this computer, and gives it room for 640x480 clouds, which the default segment drops.
  Set ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT with it: any other range opens every network interface again.
-->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>room_for_clouds</transport_id>
        <type>SHM</type>
        <segment_size>33554432</segment_size>
      </transport_descriptor>
      <transport_descriptor>
        <transport_id>loopback_only</transport_id>
        <type>UDPv4</type>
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
    <participant profile_name="sgrrt_loopback" is_default_profile="true">
      <rtps>
        <useBuiltinTransports>false</useBuiltinTransports>
        <userTransports>
          <transport_id>room_for_clouds</transport_id>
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
