#pragma once
typedef struct __civl_file FILE;
#define EOF (-1)

// All output goes to the run that is shown.
#define stdin ((FILE *)0)
#define stdout ((FILE *)0)
#define stderr ((FILE *)0)
#define puts(text) printf("%s\n", text)
#define putchar(character) printf("%c", character)
#define fflush(file) $use_stream(file)

// A run that calls one of these has no verdict, unless the folder `library` has it.
FILE *fopen(const char *, const char *);
int fclose(FILE *), getchar(void), scanf(const char *, ...), fscanf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...);
