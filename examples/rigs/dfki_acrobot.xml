<!-- The built-in dfki_acrobot, as a model file. -->
<mujoco model="dfki_acrobot">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="RK4"/>
  <worldbody>
    <body>
      <joint name="shoulder" axis="0 -1 0"/>
      <inertial pos="0 0 -0.2" mass="0.52346023" diaginertia="0.01094879 0.01094879 0.001"/>
      <body pos="0 0 -0.2">
        <joint name="elbow" axis="0 -1 0"/>
        <inertial pos="0 0 -0.25569305" mass="0.62556772" diaginertia="0.00997069 0.00997069 0.001"/>
        <geom type="capsule" fromto="0 0 0 0 0 -0.3" size="0.01"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor joint="elbow" ctrlrange="-6 6"/></actuator>
</mujoco>
