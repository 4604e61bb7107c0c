/* Stands for the `main` that GHC would generate. */
#include "Rts.h"

extern StgClosure ZCMain_main_closure;
int ida_serve(int argc, char **argv, HaskellObj program);

int main(int argc, char **argv) { return ida_serve(argc, argv, &ZCMain_main_closure); }
