<!-- The built-in reaction_wheel, as a model file, which has no bound on the wheel's speed. -->
<mujoco model="reaction_wheel">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="RK4"/>
  <worldbody>
    <body>
      <joint name="pole" axis="0 -1 0" damping="0.0002"/>
      <inertial pos="0 0 -0.1" mass="0.26" diaginertia="0.00076 0.00076 0.0001"/>
      <body pos="0 0 -0.12">
        <joint name="wheel" axis="0 -1 0" damping="0.00001"/>
        <geom type="cylinder" fromto="0 -0.002 0 0 0.002 0" size="0.07155418" mass="0.1"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor joint="wheel" ctrlrange="-0.1 0.1"/></actuator>
</mujoco>
