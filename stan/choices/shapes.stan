// The shapes of ogives.
int CONSTANT_SHAPE() { return 1; }
int KNIFE_EDGE_SHAPE() { return 2; }
int RAMP_SHAPE() { return 3; }
int LOGISTIC_SHAPE() { return 4; }
int LOGISTIC_BOUNDED_SHAPE() { return 5; }
int RICHARDS_SHAPE() { return 6; }
int DOUBLE_NORMAL_SHAPE() { return 7; }
int DOUBLE_NORMAL_PLATEAU_SHAPE() { return 8; }
int COLERAINE_SHAPE() { return 9; }
int DOUBLE_LOGISTIC_SHAPE() { return 10; }
int LOGISTIC_PRODUCT_SHAPE() { return 11; }
int HILLARY_SHAPE() { return 12; }
int COSH_SHAPE() { return 13; }
int DOUBLE_EXPONENTIAL_SHAPE() { return 14; }
int COMPOUND_ALL_SHAPE() { return 15; }
int COMPOUND_LEFT_SHAPE() { return 16; }
int COMPOUND_MIDDLE_SHAPE() { return 17; }
int COMPOUND_RIGHT_SHAPE() { return 18; }
int VALUES_SHAPE() { return 19; }
int INCREASING_SHAPE() { return 20; }
int LOGISTIC_PRODUCING_SHAPE() { return 21; }
int LOG_STEPS_SHAPE() { return 22; }
int FALLING_LOGISTIC_SHAPE() { return 23; }
int LOGISTIC_DOME_SHAPE() { return 24; }
int FALLING_NORMAL_SHAPE() { return 25; }
int TABLE_SHAPE() { return 26; }
int COMPLEMENT_SHAPE() { return 27; }  // 1 minus a product of other ogives
int CUSTOM_SHAPE() { return 28; }
int MEAN_SHAPE() { return 29; }  // the mean of other ogives
