@echo off
rem Runs any command of the installed PLCR. Usage: plcr COMMAND [OPTIONS]
if exist "%~dp0..\scripts\launch.cmd" "%~dp0..\scripts\launch.cmd" plcr %*
echo Unzip the whole folder first, and run this from there.
pause
exit /b 1
