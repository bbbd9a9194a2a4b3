#include "device/installer.h"

/* A two-step package restarts twice. */
#define REBOOT_LIMIT 8

void installation_free(struct installation *installation)
{
    fault_free(&installation->abort);
    fault_list_free(&installation->strays);
    fault_list_free(&installation->ignored);
    free(installation->obstacle);
    free(installation->doubt);
}

bool installation_count_reboot(struct installation *installation)
{
    return ++installation->reboots <= REBOOT_LIMIT ||
           fault_set(&installation->abort, NULL, "the script restarts the device for ever");
}
