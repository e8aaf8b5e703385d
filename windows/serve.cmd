@echo off
rem Starts the station's server. Usage: serve [--host HOST] [--port N]
if exist "%~dp0..\scripts\launch.cmd" "%~dp0..\scripts\launch.cmd" serve %*
echo Unzip the whole folder first, and run this from there.
pause
exit /b 1
