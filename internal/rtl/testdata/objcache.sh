#!/bin/sh
# An OBJCACHE for the tests, which compiles Verilator's own library once for
# them all. The makefile calls it with a compiler's command line.
for source; do :; done
case $source in
*/verilated*.cpp) ;;
*) exec "$@" ;;
esac
object=$(basename "$source" .cpp).o
if [ ! -f "$KVDSIM_OBJECTS/$object" ]; then
  "$@" && cp "$object" "$KVDSIM_OBJECTS/$object.$$" && mv "$KVDSIM_OBJECTS/$object.$$" "$KVDSIM_OBJECTS/$object"
else
  cp "$KVDSIM_OBJECTS/$object" .
fi
