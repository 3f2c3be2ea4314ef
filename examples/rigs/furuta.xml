<!-- The built-in furuta, as a model file. -->
<mujoco model="furuta">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="RK4"/>
  <worldbody>
    <body>
      <joint name="arm" axis="0 0 1" range="-2.3 2.3" damping="0.00048"/>
      <geom type="cylinder" fromto="0 0 0 0.085 0 0" size="0.0001" mass="0.095"/>
      <body pos="0.085 0 0">
        <joint name="pole" axis="1 0 0" damping="0.00005"/>
        <geom type="cylinder" fromto="0 0 0 0 0 -0.129" size="0.0001" mass="0.024"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor joint="arm" ctrlrange="-0.025 0.025"/></actuator>
</mujoco>
