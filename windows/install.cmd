@echo off
rem Installs or upgrades a station. It takes the arguments of plcr init.
if exist "%~dp0..\scripts\launch.cmd" "%~dp0..\scripts\launch.cmd" install %*
echo Unzip the whole folder first, and run this from there.
pause
exit /b 1
