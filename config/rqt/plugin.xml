<library path=".">
  <class name="Console" type="arm_support.console.plugin.ConsolePlugin" base_class_type="rqt_gui_py::Plugin">
    <description>The operator's console of arm_support.</description>
    <qtgui>
      <group>
        <label>Robot Tools</label>
      </group>
      <label>Arm Support Console</label>
      <statustip>State, Stop, signals and sessions of a running arm support.</statustip>
    </qtgui>
  </class>
</library>
