# Builds the firmware in the current folder:  make -f path/to/Makefile [MODEL=beats.json] [BEATS_ONLY=1]
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
MODEL ?= beats
ECGCORE_INCLUDE ?= $(shell python -c "import ecgcore; print(ecgcore.get_include())")

CXX = arm-none-eabi-g++
CPU = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
# Without fused multiply-adds, the device rounds as the host does.
CXXFLAGS = -std=c++17 -Os -flto -ffp-contract=off -fno-math-errno -fno-exceptions -fno-rtti \
  -ffunction-sections -fdata-sections -Wall -Wextra -Wshadow -Wdouble-promotion -Werror
LDFLAGS = -nostartfiles --specs=nano.specs -Wl,--gc-sections -T $(HERE)link.ld
SOURCES = $(HERE)main.cpp $(HERE)board.cpp

# Always rebuilt, since make cannot see when MODEL or the installed ecgcore changes.
.PHONY: firmware.elf
firmware.elf:
	ecgcore export $(MODEL) -o beat_model.hpp
	$(CXX) $(CPU) $(CXXFLAGS) $(if $(BEATS_ONLY),-DBEATS_ONLY) -I. -I"$(ECGCORE_INCLUDE)" $(SOURCES) $(LDFLAGS) -o $@
