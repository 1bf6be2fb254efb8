/* What the tests need of Windows and cannot ask for in safe Rust.
 *
 *   console ctrl-c PID   presses Ctrl-C in that process's console
 *   console run LINE     starts a command, as a shell of this program's name would
 *   console screen LINE  runs it in a console with code page 437, and prints that screen as UTF-8
 */
#include <stdio.h>
#include <windows.h>

static int run(wchar_t *line, HANDLE output, HANDLE errors) {
    STARTUPINFOW start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES, .hStdOutput = output, .hStdError = errors};
    PROCESS_INFORMATION child;
    DWORD status = 1;
    if (CreateProcessW(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &start, &child)) {
        WaitForSingleObject(child.hProcess, INFINITE);
        GetExitCodeProcess(child.hProcess, &status);
    }
    return status;
}

static int print_screen(wchar_t *line) {
    enum { CELLS = 4000 };
    static wchar_t cells[CELLS];
    static char text[3 * CELLS];
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    HANDLE screen = CreateFileW(L"CONOUT$", GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, &inherited, OPEN_EXISTING, 0, NULL);
    DWORD count;
    if (!SetConsoleOutputCP(437)) return 1;
    run(line, screen, screen);
    if (!ReadConsoleOutputCharacterW(screen, cells, CELLS, (COORD){0, 0}, &count)) return 1;
    fwrite(text, 1, WideCharToMultiByte(CP_UTF8, 0, cells, count, text, sizeof text, NULL, NULL), stdout);
    return 0;
}

int wmain(int count, wchar_t **words) {
    if (count != 3) return 2;
    if (!wcscmp(words[1], L"screen")) return print_screen(words[2]);
    if (!wcscmp(words[1], L"run")) return run(words[2], GetStdHandle(STD_OUTPUT_HANDLE), GetStdHandle(STD_ERROR_HANDLE));
    FreeConsole();
    return !(AttachConsole(_wtoi(words[2])) && SetConsoleCtrlHandler(NULL, TRUE) && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0));
}
