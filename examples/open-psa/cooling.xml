<?xml version="1.0" encoding="UTF-8"?>
<!-- relwatch solve examples/open-psa/cooling.xml -->
<opsa-mef name="Cooling">
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <label>No cooling water on demand</label>
      <or>
        <basic-event name="SupplyLost"/>
        <and>
          <basic-event name="PumpA"/>
          <gate name="TrainBDown"/>
        </and>
        <atleast min="2">
          <basic-event name="Sensor1"/>
          <basic-event name="Sensor2"/>
          <basic-event name="Sensor3"/>
        </atleast>
      </or>
    </define-gate>
    <define-gate name="TrainBDown">
      <or>
        <basic-event name="PumpB"/>
        <house-event name="TrainBIsolated"/>
      </or>
    </define-gate>
    <define-CCF-group name="Sensors" model="beta-factor">
      <members>
        <basic-event name="Sensor1"/>
        <basic-event name="Sensor2"/>
        <basic-event name="Sensor3"/>
      </members>
      <distribution><float value="2e-3"/></distribution>
      <factor level="3"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>

  <model-data>
    <define-house-event name="TrainBIsolated"><constant value="false"/></define-house-event>
    <define-parameter name="PumpRate" unit="hours-1">
      <label>Both pumps share each draw of this rate</label>
      <lognormal-deviate>
        <float value="2e-5"/><float value="3"/><float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-basic-event name="SupplyLost">
      <label>Noticed at once, and restored in 4 h</label>
      <GLM>
        <float value="0"/><float value="1e-5"/><float value="0.25"/><system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="PumpA">
      <label>Tested every 2190 h</label>
      <periodic-test>
        <parameter name="PumpRate"/><float value="2190"/><float value="2190"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="PumpB">
      <label>Tested halfway between the tests of pump A</label>
      <periodic-test>
        <parameter name="PumpRate"/><float value="2190"/><float value="1095"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
  </model-data>
</opsa-mef>
