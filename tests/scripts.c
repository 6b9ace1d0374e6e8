/* Each case of each tests/scripts/test_*.lua as one test: see tests/scripts/harness.lua. */
#include "support.h"

#include <glob.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATTERN "tests/scripts/test_*.lua"

enum { MAX_CASES = 4096, NAME_SIZE = 256, SHOWN_OUTPUT = 3000 };

typedef struct {
  TTest test;
  char name[NAME_SIZE];
  char argument[16]; /* the case's number; "--list" stands for a file that gave no cases */
} script_case;

extern char **environ;
static glob_t files;
static script_case cases[MAX_CASES];
static int case_count;

/* Runs $LUGAL with its output in a file. Returns its status as a shell would. */
static int run_lugal(const char *script, const char *argument, FILE *output, bool with_errors) {
  char *words[] = {getenv("LUGAL"), (char *)script, (char *)argument, NULL};
  posix_spawn_file_actions_t actions;
  pid_t child = 0;
  int status = 0;
  if (!words[0] || !output || posix_spawn_file_actions_init(&actions) != 0) return 127;
  posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
  if (with_errors) posix_spawn_file_actions_adddup2(&actions, fileno(output), STDERR_FILENO);
  const int error = posix_spawn(&child, words[0], &actions, NULL, words, environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0 || waitpid(child, &status, 0) != child) return 127;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static void run_case(int index) {
  const script_case *self = &cases[index];
  char text[SHOWN_OUTPUT + 1] = "";
  tcase_fn_start(self->name, self->test.file, 0); /* so that a time-out names the case too */
  FILE *output = tmpfile();
  ck_assert_ptr_nonnull(output);
  const int status = run_lugal(self->test.file, self->argument, output, true);
  if (fseek(output, -SHOWN_OUTPUT, SEEK_END) != 0) rewind(output);
  text[fread(text, 1, SHOWN_OUTPUT, output)] = '\0';
  fclose(output);
  ck_assert_msg(status == 0 && strcmp(self->argument, "--list") != 0,
                "$LUGAL %s %s: exit status %d\n%s", self->test.file, self->argument, status, text);
}

/* `number` is 0 for a test that always fails. */
static void add_case(TCase *tests, const char *script, const char *name, int number) {
  if (case_count == MAX_CASES) {
    fprintf(stderr, "more than %d cases in %s\n", MAX_CASES, PATTERN);
    exit(EXIT_FAILURE);
  }
  script_case *self = &cases[case_count];
  *self = (script_case){{self->name, run_case, script, 0}, "", "--list"};
  snprintf(self->name, sizeof self->name, "%.*s", (int)strcspn(name, "\n"), name);
  if (number > 0) snprintf(self->argument, sizeof self->argument, "%d", number);
  tcase_add_loop_test(tests, &self->test, case_count, case_count + 1);
  case_count++;
}

static void add_script(TCase *tests, const char *script) {
  FILE *list = tmpfile();
  char *line = NULL;
  size_t size = 0;
  int count = 0;
  if (run_lugal(script, "--list", list, false) == 0) {
    rewind(list);
    while (getline(&line, &size, list) > 0) add_case(tests, script, line, ++count);
  }
  if (count == 0) add_case(tests, script, "no cases could be listed", 0);
  free(line);
  if (list) fclose(list);
}

void add_script_suites(SRunner *runner) {
  if (glob(PATTERN, 0, NULL, &files) != 0)
    add_case(add_suite(runner, "scripts"), PATTERN, "no scripts were found", 0);
  for (size_t i = 0; i < files.gl_pathc; i++)
    add_script(add_suite(runner, strrchr(files.gl_pathv[i], '/') + 1), files.gl_pathv[i]);
}
