<!-- The built-in cartpole, as a model file. -->
<mujoco model="cartpole">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="RK4"/>
  <worldbody>
    <geom type="capsule" fromto="-1 0 0 1 0 0" size="0.01" contype="0" conaffinity="0"/>
    <body>
      <joint name="cart" type="slide" axis="1 0 0" range="-1 1" damping="0.1"/>
      <geom type="box" size="0.1 0.05 0.05" mass="0.5"/>
      <body>
        <joint name="pole" axis="0 -1 0" damping="0.002"/>
        <geom type="cylinder" fromto="0 0 0 0 0 -0.6" size="0.0005" mass="0.5"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor joint="cart" ctrlrange="-10 10"/></actuator>
</mujoco>
