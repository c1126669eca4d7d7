; A per-user installer. windows.sh defines HERE, VERSION, APP_ID, ACTIVATOR, FILES and OUT.
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma
Name pushpipe
OutFile "${OUT}"
!uninstfinalize '"${HERE}/sign.sh" "%1"' = 0
BrandingText "pushpipe ${VERSION}"

!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\pushpipe"
!define TOASTS "Software\Classes\AppUserModelId\${APP_ID}"
!define LINKS "Software\Classes\pushpipe"
InstallDir "$LOCALAPPDATA\Programs\pushpipe"
InstallDirRegKey HKCU "${UNINSTALL}" InstallLocation

!include LogicLib.nsh
!include MUI2.nsh
!include WinMessages.nsh
!include Win\COM.nsh
!include Win\Propkey.nsh
!define MUI_ICON "${HERE}/../icons/app.ico"
!define MUI_UNICON "${HERE}/../icons/app.ico"
!define MUI_FINISHPAGE_RUN "$INSTDIR\pushpipe.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE SimpChinese
LangString InstalledForAll ${LANG_ENGLISH} "pushpipe is already installed for everyone on this computer. Ask your administrator for a newer version."
LangString InstalledForAll ${LANG_SIMPCHINESE} "这台电脑已为所有用户安装了 pushpipe。如需新版本，请联系管理员。"

VIProductVersion "${VERSION}.0"
VIAddVersionKey /LANG=0 FileDescription "pushpipe setup"
VIAddVersionKey /LANG=0 FileVersion "${VERSION}"
VIAddVersionKey /LANG=0 LegalCopyright "The pushpipe authors, MIT licence"

; A program that still runs, such as a product's `pushpipe listen`, can be renamed but not deleted.
!macro Remove FILE
  Delete "$INSTDIR\${FILE}"
  ${If} ${FileExists} "$INSTDIR\${FILE}"
    System::Call 'kernel32::GetTickCount() i.r0'
    Rename "$INSTDIR\${FILE}" "$INSTDIR\${FILE}.$0.old"
  ${EndIf}
!macroend

!macro RemovePrograms
  nsExec::Exec '"$INSTDIR\pushpipe.com" quit'
  Pop $0
  Delete "$INSTDIR\pushpipe.*.old"
  !insertmacro Remove pushpipe.exe
  !insertmacro Remove pushpipe.com
!macroend

; Takes $INSTDIR out of the user's PATH, and then appends ADD. It works in a
; buffer, since NSIS cuts its own strings at 1,024 characters.
!macro EditPath ADD
  System::Alloc 140000
  Pop $0
  System::Call 'kernel32::lstrcpyW(p r0, w ";")'
  IntPtrOp $1 $0 + 2
  System::Call 'advapi32::RegGetValueW(p 0xFFFFFFFF80000001, w "Environment", w "Path", i 0x1000FFFF, p 0, p r1, *i 131072) i.r2'
  ${If} $2 = 0
  ${OrIf} $2 = 2 ; there is none yet
    System::Call 'kernel32::lstrcatW(p r0, w ";")' ; now each entry stands between semicolons
    System::Call 'shlwapi::StrStrIW(p r0, w ";$INSTDIR;") p.r3'
    ${If} $3 P<> 0
      StrLen $4 ";$INSTDIR"
      IntOp $4 $4 * 2
      IntPtrOp $4 $3 + $4
      System::Call 'kernel32::lstrlenW(p r4) i.r5'
      IntOp $5 $5 * 2
      IntOp $5 $5 + 2
      System::Call 'ntdll::RtlMoveMemory(p r3, p r4, p r5)'
    ${EndIf}
    System::Call 'kernel32::lstrcatW(p r0, w "${ADD}")'
    System::Call 'shlwapi::StrTrimW(p r0, w ";")'
    System::Call 'kernel32::lstrlenW(p r0) i.r5'
    IntOp $5 $5 * 2
    IntOp $5 $5 + 2
    System::Call 'advapi32::RegSetKeyValueW(p 0xFFFFFFFF80000001, w "Environment", w "Path", i 2, p r0, i r5)'
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  ${EndIf}
  System::Free $0
!macroend

; Windows keeps an app's missed toasts only if its shortcut names the app's id and its activator.
!macro NameShortcut PATH
  !insertmacro ComHlpr_CreateInProcInstance ${CLSID_ShellLink} ${IID_IShellLink} r0 ""
  ${If} $0 P<> 0
    ${IUnknown::QueryInterface} $0 '("${IID_IPersistFile}",.r1)'
    ${IUnknown::QueryInterface} $0 '("${IID_IPropertyStore}",.r2)'
    ${If} $1 P<> 0
    ${AndIf} $2 P<> 0
      ${IPersistFile::Load} $1 '("${PATH}",2)'
      System::Call '*(&w200 "${APP_ID}")p.r3'
      System::Call '*(&g16 "{9F4C2855-9F79-4B39-A8D0-E1D42DE1D5F3}",&i4 5)p.r4'
      System::Call '*(&i2 31,&i2,&i4,p r3,p)p.r5' ; VT_LPWSTR
      ${IPropertyStore::SetValue} $2 '($4,$5)'
      System::Call '*(&g16 "${ACTIVATOR}")p.r3'
      System::Call '*(&g16 "{9F4C2855-9F79-4B39-A8D0-E1D42DE1D5F3}",&i4 26)p.r4'
      System::Call '*(&i2 72,&i2,&i4,p r3,p)p.r5' ; VT_CLSID
      ${IPropertyStore::SetValue} $2 '($4,$5)'
      ${IPropertyStore::Commit} $2 ""
      ${IPersistFile::Save} $1 '("${PATH}",1)'
      ${IUnknown::Release} $2 ""
      ${IUnknown::Release} $1 ""
    ${EndIf}
    ${IUnknown::Release} $0 ""
  ${EndIf}
!macroend

; Products and the login prefer the MSI's copy, so a second one would only fall behind it.
Function .onInit
  ${If} ${FileExists} "$PROGRAMFILES64\pushpipe\pushpipe.exe"
    MessageBox MB_ICONINFORMATION "$(InstalledForAll)" /SD IDOK
    SetErrorLevel 1638 ; Windows Installer's "another version is installed"
    Quit
  ${EndIf}
FunctionEnd

Var AppWasRunning

Section
  ${If} ${FileExists} "$INSTDIR\pushpipe.exe"
    ClearErrors
    FileOpen $0 "$INSTDIR\pushpipe.exe" a ; fails while it runs
    ${If} ${Errors}
      StrCpy $AppWasRunning yes
    ${EndIf}
    FileClose $0
  ${EndIf}
  !insertmacro RemovePrograms
  SetOutPath "$INSTDIR"
  File "${FILES}/*"
  File /oname=pushpipe.png "${HERE}/../icons/app.png"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\pushpipe.lnk" "$INSTDIR\pushpipe.exe"
  !insertmacro NameShortcut "$SMPROGRAMS\pushpipe.lnk"
  !insertmacro EditPath "$INSTDIR" ; products run `pushpipe address`

  WriteRegStr HKCU "${TOASTS}" DisplayName pushpipe
  WriteRegStr HKCU "${TOASTS}" IconUri "$INSTDIR\pushpipe.png"
  WriteRegStr HKCU "${TOASTS}" CustomActivator "${ACTIVATOR}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayName pushpipe
  WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "$INSTDIR\pushpipe.exe"
  WriteRegStr HKCU "${UNINSTALL}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1

  ; With no last page to offer it, messages would stop until the next login.
  ${If} ${Silent}
  ${AndIf} $AppWasRunning == yes
    Exec '"$INSTDIR\pushpipe.exe" --hidden'
  ${EndIf}
SectionEnd

; The config and the database are elsewhere, and stay.
Section Uninstall
  !insertmacro RemovePrograms
  Delete "$INSTDIR\pushpipe.png"
  Delete "$INSTDIR\LICENSE.txt"
  Delete "$INSTDIR\THIRD-PARTY.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\pushpipe.lnk"
  !insertmacro EditPath ""
  DeleteRegValue HKCU "Software\Microsoft\Windows\CurrentVersion\Run" pushpipe
  DeleteRegKey HKCU "${LINKS}"
  DeleteRegKey HKCU "${TOASTS}"
  DeleteRegKey HKCU "${UNINSTALL}"
SectionEnd
