<?xml version='1.0' encoding='UTF-8'?>
<demetraGenericWorkspace xmlns="ec/tss.core">
 <items>
  <item>
   <family>Seasonal adjustment@multi-documents</family>
   <name>all</name>
   <file>all</file>
  </item>
 </items>
</demetraGenericWorkspace>
