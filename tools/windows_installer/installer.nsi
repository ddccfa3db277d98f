; The installer and the uninstaller. build.py defines the names in capitals.
;
; This script moves and deletes files. The package tagger_setup, run by the Python that it has
; just unpacked, does the rest. Nothing here may delete a folder with its contents: the DJ may
; have put their own files into it.

Target amd64-unicode
!if ${COMPRESS}
    SetCompressor /SOLID lzma
    SetCompressorDictSize 64
!else
    SetCompress off
!endif
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define APPS_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\harmonic-tagger"
!define CURRENT "$INSTDIR\${PROGRAM}"
!define NEW "${CURRENT}.new"
!define OLD "${CURRENT}.old"
!define MESSAGE "$TEMP\tagger-setup.txt"
!define FAILED 2

Name "${NAME}"
OutFile "${STAGE}/packed.exe"
InstallDir "$LOCALAPPDATA\Programs\tagger"
InstallDirRegKey HKCU "${APPS_KEY}" InstallLocation
BrandingText "${NAME} ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "${NAME} installer"
VIAddVersionKey LegalCopyright "GNU General Public License, version 3 or later"

Var Earlier  ; The folder of the copy that is installed already, or nothing.
Var Message  ; What tagger_setup said, or what went wrong here.

!define MUI_ICON "${STAGE}/program/tagger.ico"
!define MUI_UNICON "${MUI_ICON}"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${STAGE}/side.bmp"
!define MUI_WELCOMEPAGE_TITLE "Install ${NAME} ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "tagger finds the key, tempo and cues of your music, and shows what \
    mixes.$\n$\nIt is installed for you alone. You need no administrator and no internet.$\n$\n\
    If you have an older version, its app and its watcher are stopped first. Your settings, \
    library and sets stay."
!insertmacro MUI_PAGE_WELCOME
!define MUI_PAGE_HEADER_TEXT "Licence"
!define MUI_PAGE_HEADER_SUBTEXT "tagger is free software."
!define MUI_LICENSEPAGE_TEXT_TOP "You may use, share and change it under these terms."
!define MUI_LICENSEPAGE_TEXT_BOTTOM "The licences of its parts are installed with it, in the \
    folder ${PROGRAM}\licences."
!define MUI_LICENSEPAGE_BUTTON "$(^NextBtn)"
!insertmacro MUI_PAGE_LICENSE "${LICENCE}"
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipIfInstalled
!define MUI_DIRECTORYPAGE_TEXT_TOP "The program goes into this folder. You choose your music \
    later, in the app."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "${NAME} is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu. It opens in your browser."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open the app now"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenApp
!define MUI_FINISHPAGE_SHOWREADME
!define MUI_FINISHPAGE_SHOWREADME_TEXT "Add the command tagger to the PATH, for terminals"
!define MUI_FINISHPAGE_SHOWREADME_FUNCTION AddToPath
!define MUI_FINISHPAGE_NOREBOOTSUPPORT
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program, its Start menu entry and its \
    watcher. Your music, its tags, and your settings, library and sets stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Runs a step of tagger_setup with the Python in FOLDER. Sets $0 to its exit status, and $Message.
!macro Step FOLDER ARGUMENTS
    Delete "${MESSAGE}"
    StrCpy $0 "none"
    ExecWait '"${FOLDER}\pythonw.exe" -m tagger_setup "${MESSAGE}" ${ARGUMENTS}' $0
    StrCpy $Message ""
    FileOpen $1 "${MESSAGE}" r
    ${If} $1 != ""
        FileReadUTF16LE $1 $Message
        FileClose $1
    ${EndIf}
    ${If} $0 != 0
    ${AndIf} $Message == ""
        StrCpy $Message "tagger's Python did not run (status $0). An antivirus program may have \
            blocked it."
    ${EndIf}
!macroend

; Repeats a step for as long as it fails and the user asks to try again.
!macro StepUntilDone FOLDER ARGUMENTS
    ${Do}
        !insertmacro Step "${FOLDER}" '${ARGUMENTS}'
        ${IfThen} $0 == 0 ${|} ${Break} ${|}
    ${LoopUntil} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION $Message /SD IDCANCEL IDCANCEL`
!macroend

!macro ShowMessage
    ${If} $Message != ""
        DetailPrint $Message
        MessageBox MB_OK|MB_ICONINFORMATION $Message /SD IDOK
    ${EndIf}
!macroend

!macro Fail TEXT
    StrCpy $Message "${TEXT}"
    MessageBox MB_OK|MB_ICONSTOP $Message /SD IDOK
    Call Stop
!macroend

!macro RemoveProgram UN FOLDER
    StrCpy $R0 "${FOLDER}"
    Call ${UN}RemoveListed
!macroend

!macro SharedFunctions UN
    ; Deletes what the list in the folder $R0 names, and the folders that are then empty.
    ; Sets $R3 to a file that could not be deleted; the list then stays, for another try.
    Function ${UN}RemoveListed
        StrCpy $R3 ""
        FileOpen $R1 "$R0\${LIST}" r
        ${If} $R1 != ""
            SetDetailsPrint none
            ${Do}
                ClearErrors
                FileReadUTF16LE $R1 $R2
                ${IfThen} ${Errors} ${|} ${Break} ${|}
                StrCpy $R4 $R2 "" -2
                ${IfThen} $R4 == "$\r$\n" ${|} StrCpy $R2 $R2 -2 ${|}
                StrCpy $R4 $R2 "" -1
                ${If} $R4 == "\"
                    RMDir "$R0\$R2"
                ${Else}
                    Delete "$R0\$R2"
                    ${IfThen} ${Errors} ${|} StrCpy $R3 "$R0\$R2" ${|}
                ${EndIf}
            ${Loop}
            FileClose $R1
            ${IfThen} $R3 == "" ${|} Delete "$R0\${LIST}" ${|}
            SetDetailsPrint both
        ${EndIf}
        RMDir $R0
    FunctionEnd

    ; Leaves $Message in a file, for a silent run, unless the reason is there already.
    Function ${UN}KeepMessage
        ${IfNot} ${FileExists} "${MESSAGE}"
            FileOpen $1 "${MESSAGE}" w
            FileWriteUTF16LE /BOM $1 $Message
            FileClose $1
        ${EndIf}
    FunctionEnd

    Function ${UN}Stop
        Call ${UN}KeepMessage
        SetErrorLevel ${FAILED}
        Abort $Message
    FunctionEnd

    Function ${UN}RunAlone
        System::Call 'kernel32::CreateMutex(p 0, i 0, t "harmonic-tagger-setup") p ?e'
        Pop $0
        ${If} $0 = 183  ; It exists already.
            StrCpy $Message "tagger is being installed or removed already. Let that finish first."
            MessageBox MB_OK|MB_ICONSTOP $Message /SD IDOK
            Call ${UN}Stop
        ${EndIf}
    FunctionEnd
!macroend
!insertmacro SharedFunctions ""
!insertmacro SharedFunctions "un."

; Sets the error flag if it fails. An antivirus program may hold new files for some seconds.
!macro RenameSoon FROM TO
    ${For} $2 1 20
        ClearErrors
        Rename "${FROM}" "${TO}"
        ${IfNot} ${Errors}
            ${Break}
        ${EndIf}
        Sleep 500
        SetErrors
    ${Next}
!macroend

Function .onInit
    Delete "${MESSAGE}"
    ${IfNot} ${AtLeastWin10}
        !insertmacro Fail "tagger needs Windows 10 or later."
    ${EndIf}
    Call RunAlone
    ReadRegStr $Earlier HKCU "${APPS_KEY}" InstallLocation
    ${IfNot} ${FileExists} "$Earlier\${PROGRAM}\${LIST}"
        StrCpy $Earlier ""
    ${EndIf}
FunctionEnd

Function SkipIfInstalled
    ${IfThen} $Earlier == $INSTDIR ${|} Abort ${|}
FunctionEnd

; Sets $0 to the product that the folder's uninstall.exe belongs to, or to nothing.
Function ReadUninstallersProduct
    StrCpy $0 ""
    System::Alloc 8192
    Pop $1
    System::Call 'version::GetFileVersionInfoW(w "$INSTDIR\uninstall.exe", i 0, i 8192, p r1) i .r2'
    ${If} $2 <> 0
        StrCpy $3 "\StringFileInfo\040904b0\ProductName"
        System::Call 'version::VerQueryValueW(p r1, w r3, *p .r4, *i) i .r2'
        ${If} $2 <> 0
            System::Call 'kernel32::lstrcpynW(w .r0, p r4, i 100)'
        ${EndIf}
    ${EndIf}
    System::Free $1
FunctionEnd

Function CheckFolder
    StrLen $0 "${NEW}\"
    IntOp $0 $0 + ${LONGEST_NAME}
    ${If} $0 > 259
        !insertmacro Fail "The path $INSTDIR is too long for Windows. Choose a shorter one."
    ${EndIf}
    ${If} ${FileExists} "${OLD}\${LIST}"
    ${AndIfNot} ${FileExists} "${CURRENT}\*.*"
        Rename "${OLD}" "${CURRENT}"  ; An upgrade was cut off between its two renames.
    ${EndIf}
    Call ReadUninstallersProduct
    ${If} $0 != "${NAME}"
    ${AndIfNot} ${FileExists} "${CURRENT}\${LIST}"
        ${If} ${FileExists} "$INSTDIR\tagger.exe"
        ${OrIf} ${FileExists} "$INSTDIR\uninstall.exe"
            !insertmacro Fail "$INSTDIR holds another program. Choose a different folder."
        ${EndIf}
    ${EndIf}
    ClearErrors
    CreateDirectory "${NEW}"
    ${If} ${Errors}
        !insertmacro Fail "You may not write to $INSTDIR. Choose a folder of your own."
    ${EndIf}
FunctionEnd

; The old version is untouched until the new one is whole and has been seen to run.
Function Unpack
    !insertmacro RemoveProgram "" "${OLD}"  ; What an upgrade that was cut off has left.
    !insertmacro RemoveProgram "" "${NEW}"
    SetOutPath "${NEW}"
    File "${STAGE}/program/${LIST}"
    DetailPrint "Unpacking the program"
    SetDetailsPrint none
    File /r /x "${LIST}" "${STAGE}/program/*"
    SetOutPath $PROFILE  ; A working folder cannot be renamed.
    SetDetailsPrint both
FunctionEnd

; Sets the error flag if the old version had to stay.
Function Swap
    ${If} ${FileExists} "${CURRENT}\*.*"
        !insertmacro RenameSoon "${CURRENT}" "${OLD}"
        ${If} ${Errors}
            SetErrors
            Return
        ${EndIf}
    ${EndIf}
    !insertmacro RenameSoon "${NEW}" "${CURRENT}"
    ${If} ${Errors}
        !insertmacro RenameSoon "${OLD}" "${CURRENT}"
        SetErrors
    ${EndIf}
FunctionEnd

Function Register
    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${APPS_KEY}" DisplayName "${NAME}"
    WriteRegStr HKCU "${APPS_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${APPS_KEY}" DisplayIcon "${CURRENT}\tagger.ico"
    WriteRegStr HKCU "${APPS_KEY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${APPS_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${APPS_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${APPS_KEY}" EstimatedSize ${SIZE_KB}
    WriteRegDWORD HKCU "${APPS_KEY}" NoModify 1
    WriteRegDWORD HKCU "${APPS_KEY}" NoRepair 1
FunctionEnd

Section
    AddSize ${SIZE_KB}  ; NSIS does not count the files that a function unpacks.
    InitPluginsDir
    Call CheckFolder
    Call Unpack
    DetailPrint "Stopping tagger, if it is running"
    !insertmacro StepUntilDone "${NEW}" 'prepare "$PLUGINSDIR\stopped.json" "$Earlier"'
    ${IfThen} $0 != 0 ${|} Call Stop ${|}
    Call Swap
    ${If} ${Errors}
        !insertmacro Step "${NEW}" 'resume "$PLUGINSDIR\stopped.json"'
        !insertmacro Fail "Another program is using a file or folder in $INSTDIR. Close it, or \
            restart Windows, and run the installer again. The old version stays."
    ${EndIf}
    SetOverwrite try  ; It is the same in every version.
    File "/oname=$INSTDIR\tagger.exe" "${STAGE}/tagger.exe"
    Call Register
    DetailPrint "Removing the old version, if there is one"
    !insertmacro RemoveProgram "" "${OLD}"
    ${If} $Earlier != ""
    ${AndIf} ${FileExists} "$Earlier\${PROGRAM}\${LIST}"
        ; Two spellings can name one folder, so we look for a file that only the new copy has.
        GetTempFileName $3 "${CURRENT}"
        ${GetFileName} $3 $4
        ${IfNot} ${FileExists} "$Earlier\${PROGRAM}\$4"
            !insertmacro RemoveProgram "" "$Earlier\${PROGRAM}"
            Delete "$Earlier\tagger.exe"
            Delete "$Earlier\uninstall.exe"
            RMDir $Earlier
        ${EndIf}
        Delete $3
    ${EndIf}
    DetailPrint "Adding tagger to the Start menu"
    !insertmacro Step "${CURRENT}" 'finish "$PLUGINSDIR\stopped.json" "$Earlier"'
    !insertmacro ShowMessage

    ${GetParameters} $5
    ClearErrors
    ${GetOptions} $5 "/PATH" $6
    ${IfNotThen} ${Errors} ${|} Call AddToPath ${|}
    ClearErrors
    ${GetOptions} $5 "/OPEN" $6
    ${IfNotThen} ${Errors} ${|} Call OpenApp ${|}
    SetErrorLevel 0
SectionEnd

Function .onInstFailed
    SetOutPath $PROFILE
    !insertmacro RemoveProgram "" "${NEW}"
    RMDir $INSTDIR
    StrCpy $Message "The program could not be unpacked into $INSTDIR. Check its free space."
    Call KeepMessage
FunctionEnd

Function AddToPath
    !insertmacro Step "${CURRENT}" "add-to-path"
    !insertmacro ShowMessage
FunctionEnd

Function OpenApp
    Exec '"${CURRENT}\pythonw.exe" -m tagger app'
FunctionEnd

Function un.onInit
    Delete "${MESSAGE}"
    Call un.RunAlone
FunctionEnd

Section Uninstall
    SetOutPath $PROFILE
    DetailPrint "Stopping tagger, if it is running"
    !insertmacro StepUntilDone "${CURRENT}" "uninstall"
    ; Status 2 means that tagger is still running. A copy that is too damaged to run must go anyway.
    ${IfThen} $0 == ${FAILED} ${|} Call un.Stop ${|}
    ${If} $0 == 0
        !insertmacro ShowMessage
    ${Else}
        Delete "$SMPROGRAMS\${NAME}.lnk"
    ${EndIf}
    DetailPrint "Removing the program"
    !insertmacro RemoveProgram "un." "${NEW}"
    !insertmacro RemoveProgram "un." "${OLD}"
    !insertmacro RemoveProgram "un." "${CURRENT}"
    ${If} $R3 != ""
        StrCpy $Message "$R3 is in use. Restart Windows, and uninstall tagger again."
        MessageBox MB_OK|MB_ICONSTOP $Message /SD IDOK
        Call un.Stop
    ${EndIf}
    Delete "$INSTDIR\tagger.exe"
    Delete "$INSTDIR\uninstall.exe"
    RMDir $INSTDIR
    ReadRegStr $0 HKCU "${APPS_KEY}" InstallLocation
    ${IfThen} $0 == $INSTDIR ${|} DeleteRegKey HKCU "${APPS_KEY}" ${|}
    SetErrorLevel 0
SectionEnd
