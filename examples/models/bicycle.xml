<instance format="XCSP3" type="COP">
  <variables>
    <var id="frame" type="symbolic"> city touring racing cargo </var>
    <var id="drive" type="symbolic"> chain belt </var>
    <var id="brakes" type="symbolic"> rim disc coaster </var>
    <var id="gears"> 1 3 8 11 </var>
    <var id="tyre_mm"> 25 32 42 55 </var>
    <var id="motor"> 0 1 </var>
    <var id="rack"> 0 1 </var>
    <var id="mudguards"> 0 1 </var>
  </variables>
  <constraints>
    <extension note="which tyres fit which frame">
      <list> frame tyre_mm </list>
      <supports> (city,32)(city,42)(touring,32)(touring,42)(touring,55)(racing,25)(racing,32)(cargo,55) </supports>
    </extension>
    <extension note="a belt or a coaster brake needs a hub gear">
      <list> drive brakes gears </list>
      <conflicts> (belt,*,11)(*,coaster,8)(*,coaster,11) </conflicts>
    </extension>
    <intension> imp(eq(motor,1),eq(brakes,disc)) </intension>
    <intension> imp(eq(frame,cargo),and(eq(motor,1),eq(rack,1))) </intension>
    <intension> imp(eq(frame,racing),and(ge(gears,8),eq(rack,0),eq(drive,chain))) </intension>
    <intension note="mudguards need room"> imp(eq(mudguards,1),le(tyre_mm,42)) </intension>
  </constraints>
  <objectives>
    <minimize note="the price">
      add(if(eq(frame,city),450,if(eq(frame,cargo),1400,800)),mul(gears,20),mul(motor,900),mul(rack,40),mul(mudguards,25),mul(eq(drive,belt),120),mul(eq(brakes,disc),90))
    </minimize>
  </objectives>
</instance>
