#include "device/installer.h"

void installation_free(struct installation *installation)
{
    fault_free(&installation->abort);
    fault_list_free(&installation->strays);
    fault_list_free(&installation->ignored);
}
