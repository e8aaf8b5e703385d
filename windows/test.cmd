@echo off
rem Sets everything up, and runs the checks and the tests. Usage: test [--all] [pytest's arguments]
if exist "%~dp0..\scripts\launch.cmd" "%~dp0..\scripts\launch.cmd" test %*
echo Unzip the whole folder first, and run this from there.
pause
exit /b 1
