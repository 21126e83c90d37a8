<?xml version='1.0' encoding='UTF-8'?>
<informationSet xmlns="ec/tss.core">
 <item name="sa0">
  <subset>
   <item name="ts">
    <ts name="hardware">
     <freq>12</freq>
     <firstYear>1967</firstYear>
     <firstPeriod>1</firstPeriod>
     <data>626 614 689 686 723 778 711 824 793 831 775 689 692 718 757 769 791 809 836 878 856 935 850 763 761 796 830 902 910 932 931 908 934 995 865 822 763 778 841 845 863 952 909 899 952 963 893 831 773 803 918 967 963 1065 1014 1051 1054 1051 1039 960 930 956 1072 1023 1136 1181 1088 1247 1164 1251 1218 1062 1114 1088 1253 1254 1354 1349 1305 1420 1313 1481 1387 1284 1310 1262 1446 1573 1634 1612 1591 1640 1590 1696 1456 1296 1311 1232 1274 1388 1374 1443 1466 1454 1538 1587 1406 1341 1351 1367 1553 1588 1591 1703 1643 1711 1731 1678 1678 1580 1515 1544 1817 1838 1925 2017 1898 2068 1961 2027 1974 1820 1790 1708 2021 2102 2306 2360 2247 2412 2159 2455 2250 2057 2142 1984 2319 2374 2592 2461 2524 2678 2399 2794</data>
    </ts>
   </item>
   <item name="domainspec">
    <string>spec0</string>
   </item>
   <item name="pointspec">
    <subset>
     <item name="algorithm">
      <method version="0.1.0.0">
       <name>x13</name>
      </method>
     </item>
     <item name="regarima">
      <subset>
       <item name="transform">
        <subset>
         <item name="function">
          <string>Log</string>
         </item>
        </subset>
       </item>
       <item name="arima">
        <subset>
         <item name="theta">
          <params>
           <coef type="Estimated">
            <value>-0.1949</value>
           </coef>
          </params>
         </item>
         <item name="btheta">
          <params>
           <coef type="Estimated">
            <value>-0.6509</value>
           </coef>
          </params>
         </item>
         <item name="d">
          <integer>1</integer>
         </item>
         <item name="bd">
          <integer>1</integer>
         </item>
        </subset>
       </item>
       <item name="regression">
        <subset>
         <item name="tradingdays">
          <subset>
           <item name="option">
            <string>TradingDays</string>
           </item>
           <item name="leapyear">
            <string>LeapYear</string>
           </item>
          </subset>
         </item>
        </subset>
       </item>
      </subset>
     </item>
    </subset>
   </item>
  </subset>
 </item>
 <item name="domainspecs">
  <subset>
   <item name="spec0">
    <subset>
     <item name="algorithm">
      <method version="0.1.0.0">
       <name>x13</name>
      </method>
     </item>
     <item name="regarima">
      <subset>
       <item name="transform">
        <subset>
         <item name="function">
          <string>Auto</string>
         </item>
        </subset>
       </item>
       <item name="automdl">
        <subset>
         <item name="enabled">
          <boolean>true</boolean>
         </item>
        </subset>
       </item>
       <item name="outlier">
        <subset>
         <item name="ao">
          <double>0.0</double>
         </item>
         <item name="ls">
          <double>0.0</double>
         </item>
         <item name="tc">
          <double>0.0</double>
         </item>
        </subset>
       </item>
       <item name="regression">
        <subset>
         <item name="tradingdays">
          <subset>
           <item name="option">
            <string>TradingDays</string>
           </item>
           <item name="leapyear">
            <string>LeapYear</string>
           </item>
           <item name="test">
            <string>Remove</string>
           </item>
          </subset>
         </item>
        </subset>
       </item>
      </subset>
     </item>
    </subset>
   </item>
  </subset>
 </item>
</informationSet>
