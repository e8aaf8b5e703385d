@echo off
rem Finds a Python, and gives scripts\windows.py the job. The files in windows\ use it.
setlocal
set "RECENT=import sys; sys.exit(sys.version_info[:2] < (3, 11))"
if defined PYTHON goto chosen

set FOUND=py -3
%FOUND% -c "%RECENT%" >nul 2>&1
if "%ERRORLEVEL%"=="0" goto run
set PYTHON=python

:chosen
set FOUND="%PYTHON%"
%FOUND% -c "%RECENT%" >nul 2>&1
if "%ERRORLEVEL%"=="0" goto run
echo PLCR needs Python 3.11 or later, and found none. Install it from python.org, or set PYTHON to its path. 1>&2
set STATUS=1
goto end

:run
%FOUND% "%~dp0windows.py" %*
set STATUS=%ERRORLEVEL%

:end
rem A double click gives no arguments, and its window would close before it was read.
set WAIT=
if "%~2"=="" set WAIT=1
rem So would that of a shortcut. The other two jobs are for scripts, which must not wait.
if not "%STATUS%"=="0" if not "%~1"=="plcr" if not "%~1"=="test" set WAIT=1
if defined WAIT pause
exit /b %STATUS%
