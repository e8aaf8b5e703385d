@echo off
rem Sets everything up, and serves a training installation. Usage: demo [--port N]
if exist "%~dp0..\scripts\launch.cmd" "%~dp0..\scripts\launch.cmd" demo %*
echo Unzip the whole folder first, and run this from there.
pause
exit /b 1
